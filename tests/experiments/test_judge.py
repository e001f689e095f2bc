"""The verdict on a fund. The funds are made without the package's samplers."""

from functools import partial

import numpy as np
import pandas as pd
import pytest
from benchmarks.judge_calibration import TESTS, outside, prepared, trials
from exports import SHARED
from made_funds import Stocks, fund
from markets import monthly_market, monthly_study, panel_of
from pages import check_in_browser
from runs import said
from scipy.stats import binomtest, combine_pvalues, kstest, norm, ttest_1samp

import randfolio as rf
from randfolio.experiments.judge.matched_portfolios import matched_portfolios
from randfolio.experiments.judge.record import record_of
from randfolio.experiments.judge.relaxed_mandate import RelaxedMandate
from randfolio.experiments.judge.rivals import Comparison, inside_limits
from randfolio.experiments.judge.trades import other_trades

pytestmark = pytest.mark.xdist_group("judge")
FRAMES = monthly_market(stocks=120, months=49, premium=0.1, noise=0.08)
STOCKS = Stocks.of(panel_of(FRAMES))
CAPPED = {"max_weight": 0.09, "styles": {"cheap": [-0.5, 0.5]}}
SETTINGS = monthly_study(
    mandates={"dmf": None, "capped": CAPPED}, judge={"rivals": 50, "mandate": "long_only"}, sampling={"portfolios": 20}
)


@pytest.fixture(scope="module")
def history(study):
    return prepared(study)


@pytest.fixture(scope="module")
def study():
    return rf.Study(panel_of(FRAMES), SETTINGS)


def made(history, seed=0, **design):
    """A fund's holdings as dates × assets, and its months."""
    bought, own = fund(STOCKS, history.months[:36], np.random.default_rng(seed), **{"names": 20} | design)
    return pd.DataFrame({(month - 1).end_time.normalize(): each for month, each in bought.items()}).T, own


def test_funds_without_skill_are_flagged_one_time_in_ten():
    """A small `make benchmark-judge`. Sectors move together, and the stocks outside the universe earn far more."""
    rng, frames = np.random.default_rng(0), monthly_market(stocks=120, months=49, noise=0.05)
    sectors = pd.DataFrame({"asset": frames["ret"].columns, "sector": [*"abcdef"] * 20})
    frames["market_cap"] = frames["market_cap"] * 0 + 1e9 * (1.03 ** np.arange(120))
    frames["ret"] += np.tile(rng.normal(0, 0.04, (49, 6)), 20) + 0.03 * (np.arange(120) < 50)
    study = rf.Study(panel := panel_of(frames, sectors), monthly_study(universe={"history_months": 12}))
    trial = partial(
        trials, prepared(study), Stocks.of(panel), 40, rng, length=15, mandate="long_only", rivals=30, names=12
    )
    independent, tilted = trial(), trial(flips=True, taste="sectors")
    assert outside(tilted["quantile of the return"]).mean() > 0.2, "or these funds would test nothing"
    for name, quantiles in pd.concat([independent, tilted])[TESTS].items():
        assert binomtest(int(outside(quantiles).sum()), 80, 0.1).pvalue > 0.003, name
        assert kstest(quantiles, "uniform").pvalue > 0.003, name
    assert abs(norm.ppf(independent["record"]).mean()) < 3 / 40**0.5


def test_foresight_is_found_and_the_tables_add_up(history, study, tmp_path):
    holdings, own = made(history, foresight=0.6)
    results = study.judge(holdings=holdings)
    tables = results.tables
    matched, parts = (
        tables["judge_matched"].set_index("measure"),
        tables["judge_attribution"].set_index("part")["value"],
    )
    assert matched["value"]["return"] == pytest.approx((1 + own["return"]).prod() ** (1 / 3) - 1)
    assert matched["value"]["exposure_cheap"] == pytest.approx(tables["judge_months"]["exposure_cheap"].mean())
    assert parts["total"] == pytest.approx(12 * (own["return"] - tables["benchmark"]["return"]).mean())
    assert parts["total"] == pytest.approx(parts.drop("total").sum()) and parts["selection"] > parts["total"] / 2
    *periods, combined = tables["judge_trades"]["p_value"]
    assert len(periods) == 11 and combined == pytest.approx(
        ttest_1samp(norm.ppf(periods), 0, alternative="less").pvalue
    )
    assert tables["judge_trades"]["p_stouffer"].iloc[-1] == pytest.approx(combine_pvalues(periods, "stouffer").pvalue)
    [facts], gaps = tables["judge_summary"].to_dict("records"), own["return"] - tables["judge_fan"]["rival_return"]
    assert facts["verdict"] == "better" and facts["p_value"] < 0.01 and facts["gain"] == pytest.approx(12 * gaps.mean())
    assert tables["judge_fan"]["gap"].tolist() == pytest.approx(gaps.tolist())
    assert facts["gain"] == pytest.approx(parts["total"] - parts["mandate"]) and "is beyond the range" in said(results)
    [line], [band] = (axes := results.figures["judge_fan"].axes[0]).lines[1:], axes.collections
    reach = band.get_paths()[0].vertices[:, 1].max()
    assert [line.get_ydata()[-1], reach] == pytest.approx([3 * facts["gain"], 3 * (facts["gain"] - facts["gain_low"])])
    assert f"four times in five is {facts['detectable_gain']:.1%} a year." in said(results)
    assert "record is better than luck" in said(results) and "Its trades added value" in said(results)
    likeness = tables["judge_likeness"].set_index("measure").loc[["turnover", "effective_holdings"]]
    np.testing.assert_allclose(likeness["random_50"], likeness["value"], rtol=0.1)
    assert results.save(tmp_path).read_text().count("<img") == 3 and "summary" not in tables
    check_in_browser(tmp_path / "report.html")


def test_a_tilt_is_style_and_not_stock_picking():
    frames = monthly_market(stocks=120, months=27, premium=0.1, noise=0.005)
    cheapest = (frames["cheap"]["2010-12":].iloc[::3].rank(axis=1) > 100) / 20
    tables = rf.Study(panel_of(frames), SETTINGS).judge(holdings=cheapest).tables
    parts, row = tables["judge_attribution"].set_index("part")["value"], tables["judge_matched"].iloc[-1]
    assert parts["factor_cheap"] == pytest.approx(0.1 * (row["value"] - row["random_50"]), rel=0.1)
    assert abs(parts["selection"]) < 0.01 and row["quantile"] > 0.95


def test_rivals_keep_the_limits_that_the_fund_keeps_and_trade_as_much(history):
    months, rng = history.months[:12], np.random.default_rng(1)
    bought, _ = fund(STOCKS, months, rng, names=20)
    record = record_of(history, months, bought)
    limits, targets = RelaxedMandate(record, history, "capped"), matched_portfolios(record.periods, 200, 0, rng)
    assert limits.waived == []
    held = inside_limits(Comparison(history, record, limits, None, 200, rng), targets)
    for period, (_, holding) in zip(record.periods, held, strict=True):
        body, (rivals, aims) = history.body("capped", period.months[0]), np.split(holding.weights, 2)
        assert body.violation(period.weights) == 0 and body.violation(aims).max() > 0.001
        assert body.violation(rivals).max() < 1e-8
    others = other_trades(period, 50, 0, rng)
    np.testing.assert_allclose(np.abs(others - period.before).sum(axis=1), np.abs(period.weights - period.before).sum())
    assert others.min() >= 0 and np.allclose(others.sum(axis=1), 1)


def test_a_fund_that_breaks_its_mandate_sells_short_and_holds_strangers_is_judged(history, study):
    holdings = made(history, names=8)[0].fillna(0)
    holdings[holdings.columns[0]] -= 0.3
    holdings["ELSEWHERE"] = 0.1
    results = study.judge(holdings=holdings, mandate="capped")
    assert results.tables["judge_unknown"]["weight"].tolist() == [0.1] * 12
    assert results.tables["judge_matched"]["quantile"].between(0, 1).all()
    for words in [
        "break the mandate on 12 of the 12",
        "covers all but 10.0%",
        "not held to them either: stock weights",
    ]:
        assert words in said(results)
    with pytest.raises(rf.InputError, match=r"holds 'ELSEWHERE'.* 40% of the fund on average.*too much for a verdict"):
        study.judge(holdings=holdings.assign(ELSEWHERE=0.4))


def test_a_fund_outside_the_universe_frees_its_rivals_and_its_first_date_is_checked_too():
    frames = {name: each.copy() for name, each in FRAMES.items()}
    for each in frames.values():
        each.loc["2010-07":, "S000"] = np.nan
    smallest = frames["market_cap"].loc["2010-12-31"].nsmallest(4).index
    rows = [("2010-12-31", each, 0.2) for each in ["S000", *smallest]] + [("2015-01-31", "ELSEWHERE", 1)]
    chosen = SETTINGS | {"universe": {"coverage": 0.8, "history_months": 12}, "period": {"end": "2011-06"}}
    holdings = pd.DataFrame(rows, columns=["date", "asset", "weight"])
    tables = rf.Study(panel_of(frames), chosen).judge(holdings, mandate="capped").tables
    assert tables["judge_unknown"][["asset", "share_of_record"]].to_numpy().tolist() == [["S000", 0.2]]
    assert tables["judge_likeness"].set_index("measure")["random_50"]["effective_holdings"] == pytest.approx(4)


def test_a_taste_for_large_stocks_is_matched_and_a_short_record_says_so(study):
    largest = (FRAMES["market_cap"]["2013-03":"2013-06"].rank(axis=1) > 105) / 15
    text = said(study.judge(holdings=largest))
    assert "too short for a verdict" in text and "too large to have been picked evenly" in text and "luck." not in text


def test_returns_alone_are_matched_in_tracking_error_and_get_no_verdict(history, study, tmp_path):
    own = made(history)[1].set_index("month")["return"]
    results = study.judge(returns=own + 0.01, mandate="capped")
    [row] = results.tables["judge_likeness"].to_dict("records")
    assert row["random_5"] == pytest.approx(row["value"]) == row["random_95"]
    assert "better than luck" not in said(results) and "cannot tell skill from a style" in said(results)
    facts, returns = results.tables["judge_summary"].iloc[0], results.tables["judge_matched"].iloc[0]
    assert facts["verdict"] == "none" and np.isnan(facts["p_value"]) and facts["gain_low"] < 0.12 < facts["gain_high"]
    assert "better than luck" not in results.save(tmp_path).read_text()
    reach = (returns["random_95"] - returns["random_5"]) / 2
    assert facts["years_needed"] == pytest.approx(3 * (reach / (returns["value"] - returns["random_50"])) ** 2, rel=0.4)


@pytest.mark.skipif(not SHARED.exists(), reason="needs real stocks, which cannot be shipped")
def test_berkshires_exposures_are_not_all_extreme():
    settings = {
        "period": {"start": "2017-07", "end": "2018-12"},
        "universe": {"coverage": 1.0},
        "mandates": ["long_only"],
        "judge": {"rivals": 100},
        "sampling": {"portfolios": 20},
    }
    study = rf.Study(rf.read_panel(SHARED / "us_large"), settings)
    matched = study.judge(SHARED / "berkshire" / "holdings_us_large.csv").tables["judge_matched"]
    quantiles = matched.set_index("measure")["quantile"].filter(like="exposure_")
    assert len(quantiles) == 4 and outside(quantiles).sum() <= 2
