"""Many funds in one call."""

import pickle

import numpy as np
import pandas as pd
import pytest
import readers
import statsmodels.api as sm
from exports import SHARED
from made_funds import Stocks, as_rows, fund
from markets import monthly_market, monthly_study, panel_of
from pages import check_in_browser
from runs import said
from scipy.stats import spearmanr, t

import randfolio as rf
from randfolio.config.data import Options
from randfolio.data.files.reading import Reading
from randfolio.data.holdings import holdings_tables, read_holdings
from randfolio.data.many_funds import funds_in
from randfolio.experiments.judge.ranking import ranking_tables

pytestmark = pytest.mark.xdist_group("many funds")
FRAMES = monthly_market(stocks=100, months=37, noise=0.08)
MONTHS = pd.period_range("2011-01", periods=24, freq="M")
SETTINGS = monthly_study(judge={"rivals": 30}, sampling={"portfolios": 20}, period={"end": "2012-12"})
FORESIGHT = {"007": 0.8, "<b>=Loser</b>": -0.8} | {f"plain {k}": 0 for k in range(4)}


@pytest.fixture(scope="module")
def study():
    return rf.Study(panel_of(FRAMES), SETTINGS)


@pytest.fixture(scope="module")
def rows():
    stocks, rng = Stocks.of(panel_of(FRAMES)), np.random.default_rng(4)
    made = {
        name: fund(stocks, MONTHS, rng, names=15, replaced=0.5, foresight=each)[0] for name, each in FORESIGHT.items()
    }
    made["short"] = fund(stocks, MONTHS[15:], rng, names=15)[0]
    made["foreign"] = {MONTHS[0]: pd.Series({"S001": 0.6, "ELSEWHERE": 0.4})}
    made["late"] = {MONTHS[-1] + 9: pd.Series({"S001": 1.0})}
    made["unreadable"] = {MONTHS[0]: pd.Series({"S001": 0.1})}
    made["plain 0"] = {
        month: pd.concat([0.8 * each, pd.Series({"ABROAD": 0.2})]) for month, each in made["plain 0"].items()
    }
    return as_rows(made)


@pytest.fixture(scope="module")
def ranking(study, rows):
    return study.judge(holdings=rows.sample(frac=1, random_state=0))


def test_funds_are_ranked_and_those_that_cannot_be_judged_have_their_reasons(ranking):
    funds, [facts] = ranking.tables["judge_funds"].set_index("fund"), ranking.tables["judge_ranking"].to_dict("records")
    assert funds["verdict"][[*FORESIGHT][:2]].tolist() == ["better", "worse"] and funds.index[0] == "007"
    assert ((funds["verdict"] != "luck") == (funds["q_value"] < 0.1))[:6].all()
    assert funds["rank"][:6].tolist() == [1, 2, 3, 4, 5, 6] and (funds["verdict"][6:] == "none").all()
    assert (funds["q_value"][:6] > funds["p_value"][:6] - 1e-9).all()
    assert funds["q_value"].min() == pytest.approx(min(funds["p_value"].nsmallest(2) * [6, 3]), abs=1e-3)
    assert funds["covered"][["007", "plain 0", "foreign"]].tolist() == pytest.approx([1, 0.8, 0.6])
    assert funds["months"]["short"] == 9 and funds["reason"][:6].isna().all()
    for name, words in [
        ("short", "too short"),
        ("foreign", "lacks 40%"),
        ("late", "2013-08-31"),
        ("unreadable", "0.1"),
    ]:
        assert words in funds["reason"][name]
    assert [facts[each] for each in ("funds", "judged", "better", "worse", "second_half_from")] == [
        10,
        6,
        1,
        1,
        "2012-01",
    ]
    gaps = ranking.tables["judge_fan"].pivot(index="month", columns="fund", values="gap")[funds.index[:6]]
    assert facts["persistence"] == pytest.approx(
        spearmanr(*(each.mean() / each.std() for each in (gaps[:12], gaps[12:])))[0]
    )
    assert facts["overlap"] == pytest.approx((gaps.corr().sum().sum() - 6) / 30)
    for words in [
        "Of the 6 funds judged, 1 is better than luck (007) and 1 is worse than luck (<b>=Loser</b>)",
        "Of the 10 funds that were given, 4 could not be judged",
        "covers under 90% of plain 0, and as little as 80%",
    ]:
        assert words in said(ranking)


def test_a_fund_that_passes_alone_may_be_the_luckiest_of_ten():
    gaps = np.random.default_rng(0).standard_normal((40, 10))
    gaps += np.r_[4, np.zeros(9)] * gaps.std(axis=0, ddof=1) / 40**0.5 - gaps.mean(axis=0)
    rows = pd.DataFrame(gaps / 100).rename_axis(index="month", columns="fund").stack().reset_index(name="gap")
    errors, alone = 2 * 12 * gaps.std(axis=0, ddof=1) / 100 / 40**0.5, 2 * t.sf(2, 39)  # the rivals doubled the errors
    summary = pd.DataFrame({"fund": range(10), "gain": 12 * gaps.mean(axis=0) / 100, "gain_se": errors, "freedom": 39})
    summary = summary.assign(gain_low=0, gain_high=0, detectable_gain=0, p_value=[alone, *[1] * 9])
    tables = {"judge_summary": summary, "judge_fan": rows, "judge_months": rows.rename(columns={"gap": "return"})}
    found = ranking_tables(summary[["fund"]].assign(covered=1, reason=""), tables, pd.Series(12, range(10)))
    assert found["judge_funds"][["verdict", "q_value"]].iloc[0].tolist() == ["luck", pytest.approx(10 * alone)]
    assert found["judge_ranking"][["flagged_alone", "better"]].iloc[0].tolist() == [1, 0]


def test_a_funds_own_page_has_the_figures_that_it_has_among_the_others(study, rows, ranking, tmp_path):
    own = study.judge(holdings=rows, fund="PLAIN 0")
    assert "This is plain 0, one of 10 funds" in said(own) and "fund" not in own.tables["judge_fan"]
    for name in ("judge_summary", "judge_attribution", "judge_trades", "judge_fan"):
        among = ranking.tables[name].query("fund == 'plain 0'").drop(columns="fund").reset_index(drop=True)
        pd.testing.assert_frame_equal(among, own.tables[name], check_dtype=False)
    earned = (1 + own.tables["judge_months"]["return"]).prod() ** 0.5 - 1
    assert ranking.tables["judge_funds"].set_index("fund")["return"]["plain 0"] == pytest.approx(earned)
    with pytest.raises(rf.InputError, match=r"judge.fund: unknown fund 'plan 1'. Did you mean 'plain 1'"):
        study.judge(holdings=rows, fund="plan 1")
    with pytest.raises(rf.InputError, match=r"No fund of the 2 .* late: It gives holdings"):
        study.judge(holdings=rows[rows["fund"].isin(["late", "unreadable"])])


def test_the_page_shows_every_fund_and_keeps_its_name_as_text(ranking, study, rows, tmp_path):
    page = ranking.save(tmp_path).read_text()
    assert page.count("<img") == 3 and "<b>=Loser" not in page and "&lt;b&gt;=Loser" in page and "lacks 40%" in page
    check_in_browser(tmp_path / "report.html")
    assert rf.load_results(tmp_path).tables["judge_funds"]["fund"][0] == "007"
    study.judge(holdings=rows, fund="007").save(tmp_path)
    assert sorted(each.name for each in (tmp_path / "funds").iterdir()) == ["007", "fund"]


def test_results_that_were_saved_with_quantiles_alone_still_open(study, rows, tmp_path):
    state = study.judge(holdings=rows, fund="007").__getstate__()
    state["csv"] = {key: each for key, each in state["csv"].items() if key[6:] not in ("funds", "ranking", "alphas")}
    (old := rf.StudyResults.__new__(rf.StudyResults)).__setstate__(state)
    assert "Judge the fund again" in said(pickle.loads(pickle.dumps(old))) and "judge_funds" not in old.figures
    assert "in the fan of its rivals" in old.save(tmp_path).read_text()


def test_a_folder_of_funds_is_read_again_when_a_file_in_a_subfolder_changes(study, rows, tmp_path):
    for name in ("007", "plain 1"):
        (tmp_path / name).mkdir()
        rows[rows["fund"] == name].drop(columns="fund").to_csv(tmp_path / name / "held.csv", index=False)
    assert study.judge(tmp_path).tables["judge_funds"]["verdict"].tolist() == ["better", "luck"]
    (tmp_path / "plain 1" / "held.csv").write_bytes(b"PK\x03\x04 cut short")
    assert "held.csv" in study.judge(tmp_path).tables["judge_funds"]["reason"][1]


def test_returns_give_an_alpha_over_the_benchmark_equal_weights_and_the_factors(study, tmp_path):
    own = FRAMES["ret"]["2011":"2012"][["S001", "S002"]] + [0.05, 0]
    results = study.judge(returns=readers.tidy(own, "ret").rename(columns={"asset": "fund"}))
    tables, cheap, caps = (
        results.tables,
        FRAMES["cheap"].shift()["2011":"2012"],
        FRAMES["market_cap"].shift()["2011":"2012"],
    )
    earned, ranks = FRAMES["ret"]["2011":"2012"], cheap.rank(axis=1)
    market = (earned * caps).sum(axis=1) / caps.sum(axis=1)
    top, bottom = earned[ranks > 80].mean(axis=1), earned[ranks <= 20].mean(axis=1)
    design = sm.add_constant(np.column_stack([market, earned.mean(axis=1), top - bottom]))
    for count, row in enumerate(tables["judge_alphas"].query("fund == 'S001'").itertuples(), 2):
        fit = sm.OLS((own["S001"] - market).to_numpy(), design[:, :count])
        fit = fit.fit(cov_type="HAC", cov_kwds={"maxlags": 2, "use_correction": True})
        assert [row.alpha, row.alpha_se] == pytest.approx([12 * fit.params[0], 12 * fit.bse[0]])
    funds = tables["judge_funds"]
    assert count == 4 and funds["fund"][0] == "S001" and funds["gain"][0] == pytest.approx(row.alpha)
    assert tables["judge_fan"].query("fund == 'S001'")["gap"].mean() == pytest.approx(row.alpha / 12)
    assert (funds["verdict"] == "none").all() and funds["q_value"].isna().all()
    assert "no fund gets a verdict" in said(results) and "better than luck" not in results.save(tmp_path).read_text()


def test_a_record_of_few_periods_has_only_the_alphas_that_it_can_bear(study):
    quarters = (1 + FRAMES["ret"]["S001"]["2011":"2012"]).resample("QE").prod() - 1
    results = study.judge(returns=quarters[:7])
    assert results.tables["judge_alphas"]["model"].tolist() == ["benchmark", "equal_weights"]
    assert "alpha over the benchmark and the equally weighted universe is" in said(results)
    assert results.tables["judge_funds"]["months"][0] == 21
    assert "too few periods for an alpha" in said(study.judge(returns=quarters[:5]))


def test_rivals_hold_stocks_outside_the_universe_and_a_poor_match_is_named(study):
    frames = {name: each.copy() for name, each in FRAMES.items()}
    frames["market_cap"] = frames["market_cap"] * 0 + 1e9 * 1.05 ** np.arange(100)
    sectors = pd.DataFrame({"asset": frames["ret"].columns, "sector": [*"ab"] * 50})
    frames["ret"] = frames["ret"] / 100 + 0.02 * (np.arange(100) < 61) + 0.01 * (np.arange(100) % 2)
    chosen = rf.Study(panel_of(frames, sectors), SETTINGS | {"universe": {"history_months": 12}})
    results = chosen.judge(pd.DataFrame(0.1, [pd.Timestamp("2010-12-31")], [f"S{k:03d}" for k in range(1, 100, 10)]))
    parts = results.tables["judge_attribution"].set_index("part")["value"]
    assert parts["sectors"] == pytest.approx(0.06, abs=0.01) and abs(parts["selection"]) < 0.003
    assert "60% of its stocks, by weight, lie outside" in said(results) and "could not match" not in said(results)
    likeness = results._results.tables["judge_likeness"]
    likeness.loc[likeness["measure"] == "effective_holdings", "random_50"] = 7.5
    assert "effective holdings: it has 10.0, and the median rival 7.5" in said(results)


def split(source, **options):
    """Each fund's weights by date, those that were not read, and the notes."""
    with Reading(Options(**options)) as reading:
        funds = funds_in(source, holdings_tables, reading)
        held = {name: read_holdings(each, readers.MATCHER, reading) for name, each in funds.tables.items()}
    flat = {name: [weights.to_dict() for weights in each.values()] for name, each in held.items()}
    return flat, funds.unread, " ".join(reading.notes)


def written(folder, files):
    for name, text in files.items():
        (folder / name).parent.mkdir(exist_ok=True)
        (folder / name).write_text(text.replace(" | ", "\n"))
    return folder


def test_a_column_tells_funds_apart_however_it_was_saved(tmp_path):
    text = "Holdings as of 31 Dec 2011 | Manager;Ticker;Value | X/1;A;3 | Y;A;1 | x/1 ;B;1 | ;; | Total;;5"
    path = written(tmp_path, {"all.csv": text}) / "all.csv"
    held, _, notes = split(path, columns={"fund": "Manager"})
    assert held == {"X/1": [{"A": 0.75, "B": 0.25}], "Y": [{"A": 1}]} and "Total" in notes
    wide = pd.DataFrame({"fund": [1, 2], "date": readers.DAY, "A": [1.0, 0.5], "B": [np.nan, 0.5]})
    names = ["Total Stock Market Index Fund", "Y"]
    assert [*split(pd.DataFrame({"fund": names, "date": readers.DAY, "asset": "A", "value": 9.0}))[0]] == names
    assert split(wide.set_index(["fund", "date"]))[0] == {"1": [{"A": 1}], "2": [{"A": 0.5, "B": 0.5}]}
    path.write_text(text.replace("Manager", "Fund").replace("x/1 ", "").replace(" | ", "\n") + "\nZ;A;1")
    with pytest.raises(rf.InputError, match=r"data row 3 has nothing in the column 'Fund'"):
        split(path)


def test_weights_that_add_up_only_over_all_its_funds_are_one_portfolio():
    parts = pd.DataFrame({"date": readers.DAY, "fund": [*"XY"], "asset": [*"AB"], "weight": [0.6, 0.4]})
    assert split(parts)[0] == {"fund": [{"A": 0.6, "B": 0.4}]}
    assert [*split(parts.assign(weight=1.0, date=[readers.DAY, "2012-01-31"]))[0]] == ["X", "Y"]


def test_files_that_overlap_in_time_are_funds_and_those_that_follow_on_are_one(tmp_path):
    def file(first, second):
        return f"date,asset,weight | 2011-{first}-28,A,1 | 2011-{second}-28,B,1"

    folder = written(
        tmp_path / "", {"a.csv": file("01", "03"), "b.csv": file("04", "06"), "old/c.csv": file("01", "02")}
    )
    held, _, notes = split(folder)
    assert [len(each) for each in held.values()] == [4] and "'old'" in notes
    held, unread, _ = split(written(folder, {"b.csv": file("02", "06"), "d.xlsx": "PK\x03\x04"}))
    assert [*held] == ["a", "b", "old"] and [*unread] == ["d.xlsx"]


@pytest.mark.skipif(not SHARED.exists(), reason="needs real filings, which cannot be shipped")
def test_raw_filings_give_what_their_table_gives():
    settings = {
        "period": {"start": "2017-10", "end": "2018-12"},
        "mandates": ["long_only"],
        "sampling": {"portfolios": 20},
    }
    settings |= {
        "identifiers": {"path": str(SHARED / "identifiers/us_large.csv")},
        "judge": {"max_unknown": 0.6, "rivals": 20},
    }
    study, folder = rf.Study(rf.read_panel(SHARED / "us_large"), settings), SHARED / "filings"
    raw = study.judge(folder / "13f").tables["judge_funds"].dropna(subset="rank").set_index("fund")
    table = pd.read_csv(folder / "many_funds.csv.gz", dtype={"cusip": str}).query("fund == 'greenlight'")
    [row] = study.judge(table).tables["judge_funds"].to_dict("records")
    assert len(raw) == 2 and raw["return"]["GREENLIGHT CAPITAL INC"] == pytest.approx(row["return"], abs=1e-3)
