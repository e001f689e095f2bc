"""What a newcomer reads first, and sentences in which a count is one."""

import html
import re
from functools import cache

import pytest
from markets import monthly_market, monthly_study, panel_of, settings
from pages import check_wording
from runs import said

import randfolio as rf
from randfolio.pipeline.report import page_of
from randfolio.plurals import agreeing
from randfolio.report.results import dmf_in_words
from randfolio.report.wording import counted, limit_amounts, margin

pytestmark = pytest.mark.xdist_group("wording")
FRAMES = monthly_market(stocks=20, months=24, premium=0.2)
FRAMES["ret"].iloc[3, 0] = float("nan")
CALLS = {
    "run": lambda study: study.run(),
    "managers": lambda study: study.managers(),
    "signal": lambda study: study.signal(FRAMES["cheap"]),
    "strategy": lambda study: study.strategy(),
    "judge": lambda study: study.judge(returns=FRAMES["ret"]["S001"]),
}


@cache
def study(end):
    """Its DMF has bands of one point."""
    styles = dict.fromkeys(settings().mandates["dmf"].styles)
    dmf = {"styles": styles, "stock_band": 0.01, "sector_band": None, "max_turnover": 0.3, "review_months": [1]}
    few = {"managers": {"count": 2, "moves": 200}, "signal": {"placebos": 20}, "judge": {"rivals": 20}}
    few |= {"sampling": {"portfolios": 20}, "rebalance_months": 3, "covariance": {"months": 12}, "period": {"end": end}}
    return rf.Study(panel_of(FRAMES), monthly_study(mandates={"long_only": None, "dmf": dmf}, **few), cores=1)


@cache
def results_of(target, end):
    return CALLS[target](study(end))


def words_of(results):
    page = page_of(results._results, results._experiments, dict.fromkeys(results.figures, b""))
    body = re.sub(r"<pre>.*</pre>", "", page.partition("<body>")[2], flags=re.DOTALL)
    return html.unescape(re.sub(r"<[^>]+>", "\t", body))


@pytest.mark.parametrize(
    ("text", "mended"),
    [
        ("It takes about 1 years, within 1 points.", "It takes about 1 year, within 1 point."),
        ("a.csv: 1 rows have no return and were left out.", "a.csv: 1 row has no return and was left out."),
        ("In 1 months most stocks have none and were sold.", "In 1 month most stocks have none and were sold."),
        ("Its variance is at most 1 times the benchmark's.", "Its variance is at most the benchmark's."),
        ("11 months, 0.1 points, 2,001 rows, 2020-1 days", None),
        ("The signal “past 1 months” and the column 'top 1 stocks'", None),
    ],
)
def test_a_count_of_one_takes_the_singular(text, mended):
    assert agreeing(text) == (mended or text)
    if mended:
        with pytest.raises(AssertionError):
            check_wording(text)


def test_amounts_read_as_people_say_them():
    assert [counted(each, "months") for each in (0, 1, 1200)] == ["0 months", "1 month", "1,200 months"]
    assert limit_amounts("multiple", 1, 1.1) == ["the benchmark's", "1.1 times the benchmark's"]
    assert margin(0.03, 0.045, 0.9) == " (± 1.5 points, at 90% confidence)" and margin(0.03, float("nan"), 0.9) == ""


@pytest.mark.parametrize(("target", "end"), [*((each, "2011-12") for each in CALLS), ("run", "2011-01")])
def test_every_page_and_printout_reads_well_and_defines_dmf_first(target, end):
    for text in (said(results := results_of(target, end)), words_of(results)):
        check_wording(text)
        assert text.find("DMF") == text.find("DMF is a mandate")


def test_the_check_reads_well_and_defines_dmf_first():
    check_wording(text := said(study("2011-01").check()))
    assert text.startswith("dmf is a mandate") and "within 1 point of" in text


def test_dmfs_limits_are_described_only_while_they_are_its_own():
    assert "tilts to value" in dmf_in_words(settings(), "DMF")
    assert "tilts" not in dmf_in_words(settings(mandates={"dmf": {"styles": {"size": None}}}), "DMF")


def test_the_first_finding_is_what_the_optimised_fund_made():
    heading, definition, first, *_ = repr(results := results_of("run", "2011-12")).split("\n\n")
    assert heading == "Factor study, 2011-01 to 2011-12" and "MSCI" in definition
    assert f"by {abs(results.tables['factor_strategy']['net_active_return'].item()):.1%} a year" in " ".join(
        first.split()
    )


def test_each_target_has_its_own_heading():
    assert len({repr(results_of(target, "2011-12")).splitlines()[0] for target in CALLS}) == len(CALLS)


def test_plus_or_minus_is_half_the_interval():
    row = (results := results_of("strategy", "2011-12")).tables["strategy"].iloc[0]
    assert f"(± {50 * (row['gain_high'] - row['gain_low']):.1f} points, at 95% confidence)" in said(results)
