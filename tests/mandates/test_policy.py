"""A user's own benchmark, exclusions, groups, means and risk model, recomputed from the draws and the inputs."""

import sys
from functools import cache

import numpy as np
import pandas as pd
import pytest
import yaml
from exports import SHARED
from markets import ROOT, monthly_market, monthly_study, panel_of, small_market
from runs import STUDY, said

import randfolio as rf
from randfolio.cli import main
from randfolio.market.covariance import estimate_risk, risk_from_exposures
from randfolio.market.market import Market

pytestmark = pytest.mark.xdist_group("policy")
FRAMES = monthly_market(stocks=60, months=16)
DATES, IDS = FRAMES["ret"].index, FRAMES["ret"].columns
FRAMES["carbon"] = (100 * np.exp(FRAMES["cheap"].iloc[:, ::-1].set_axis(IDS, axis=1))).assign(S007=np.nan)
FRAMES["ret"].loc[:"2010-06", "S020"] = np.nan  # too short a history to be held
ASSETS = pd.DataFrame({"asset": IDS, "Country": ["NA", "NO", "us", "US"] * 15, "issuer": np.arange(60) // 2})
ASSETS["sector"] = np.where(np.arange(60) % 10 == 0, "Energy", "Other")
INDEX = (FRAMES["market_cap"].iloc[[11, 13], :50] ** 0.5).apply(lambda row: 100 * row / row.sum(), axis=1)
LOADINGS = pd.DataFrame({"market": 1.0, "value": FRAMES["cheap"].iloc[0]}).rename_axis("asset")
FACTORS = pd.DataFrame([[0.03, 0.002], [0.002, 0.01]], LOADINGS.columns.rename("factor"), LOADINGS.columns)
MODEL = {
    "exposures": pd.concat({DATES[0]: LOADINGS, DATES[-1]: 9 * LOADINGS}, names=["date"]).reset_index(),
    "factor_covariance": pd.concat({DATES[0]: FACTORS}, names=["date"]).reset_index(),
    "specific_risk": pd.DataFrame({"date": DATES[0], "asset": IDS, "specific_risk": 0.2}),
}
BANS = pd.DataFrame(
    {"ticker": ["s003", "S005", "ELSEWHERE"], "start": DATES[[0, 13, 0]], "end": [DATES[12], None, None]}
)
RATINGS = pd.DataFrame({"date": DATES[0], "asset": IDS, "rating": ["A", "B", "C"] * 20})
RATINGS.loc[60] = DATES[13], "S001", "C"
FUND = {
    "exclude": {"assets": BANS, "sector": ["energy"], "cheap": {"bottom": 0.1}},
    "groups": {
        "country": {"band": 0.08, "weights": {"NA": [0.2, None]}},
        "rating": {"path": RATINGS, "max_weight": 0.38},
    },
    "means": {"carbon": {"max_multiple": 0.8}, "cheap": {"min": 0.2}},
    "sector_band": 0.05,
    "stock_band": 0.04,
    "ucits": True,
    "min_holdings": {"count": 34, "above": 0.004},
    "max_tracking_error": 0.04,
    "max_turnover": 0.3,
}


@cache
def plain_study():
    mandates = {"dmf": None, "long_only": None, "fund": {}}
    chosen = monthly_study(mandates=mandates, sampling={"portfolios": 20}, managers={"count": 2, "leans": [1]})
    return rf.Study(panel_of(FRAMES, ASSETS), chosen)


def study(fund=None, **changes):
    return plain_study().replace({"mandates": {"fund": fund or {}}} | changes)


def index_at(at):
    """The benchmark at the close of date number ``at``."""
    stated = INDEX[: DATES[at]].iloc[-1]
    grown = stated * (1 + FRAMES["ret"].loc[stated.name : DATES[at], stated.index].iloc[1:]).prod()
    return (grown / grown.sum()).reindex(IDS, fill_value=0.0)


def test_every_limit_holds_for_the_paths_and_the_managers():
    chosen = study(FUND, benchmark={"weights": INDEX}, covariance={"model": MODEL}, period={"end": "2011-03"})
    results, traits = chosen.run(), ASSETS.set_index("asset")
    managers = rf.load_managers(results, "fund", "cheap", 1).pivot(
        index=["month", "manager"], columns="asset", values="weight"
    )
    covariance = LOADINGS @ FACTORS @ LOADINGS.T + 0.04 * np.eye(60)
    for at, month in enumerate(["2011-01", "2011-02", "2011-03"], start=11):
        drawn, benchmark = rf.load_month(results, "fund", month), index_at(at)
        weights = pd.concat([pd.DataFrame(drawn.weights, columns=list(drawn.body.labels)), managers.loc[month]])
        weights = weights.reindex(columns=IDS).fillna(0)
        active, cheap, carbon = weights - benchmark, FRAMES["cheap"].iloc[at], FRAMES["carbon"].iloc[at]
        banned = {
            *IDS[::10],
            "S020",
            *IDS[50:],
            *cheap[:50].nsmallest(5).index,
            *{11: ["S003"], 12: [], 13: ["S005"]}[at],
        }
        assert set(weights.columns[(weights == 0).all()]) == banned
        issuers, carbon = (
            weights.T.groupby(traits["issuer"]).sum(),
            carbon.fillna(carbon.fillna(0) @ benchmark / (1 - benchmark["S007"])),
        )
        ratings = RATINGS[RATINGS["date"] <= DATES[at]].groupby("asset")["rating"].last()
        breaches = [
            (weights.sum(axis=1) - 1).abs(),
            active.drop(columns=list(banned)).abs() - 0.04,
            active.T.groupby(traits["Country"].str.upper()).sum().abs() - 0.08,
            0.2 - weights.loc[:, traits["Country"] == "NA"].sum(axis=1),
            weights.T.groupby(ratings).sum() - 0.38,
            issuers - 0.1,
            issuers[issuers > 0.05].sum() - 0.4,
            34 - (weights > 0.004).sum(axis=1),
            weights @ carbon - 0.8 * benchmark @ carbon,
            0.2 - weights @ cheap,
            ((active @ covariance) * active).sum(axis=1) ** 0.5 - 0.04,
        ]
        assert max(each.max(axis=None) for each in breaches) < 1e-8
        assert results.tables["benchmark"]["return"][at - 11] == pytest.approx(benchmark @ FRAMES["ret"].iloc[at + 1])
        assert results.tables["universe"]["benchmark_not_holdable"][at - 11] == pytest.approx(benchmark["S020"])
        eased = results.tables["widening"].query("month == @month and constraint == 'sector Energy'")
        assert eased["used"].item() == pytest.approx(-benchmark[::10].sum())
    assert "no portfolio can hold them" in said(results)
    held = pd.DataFrame(1 / 30, DATES[11:12], IDS[:30])
    assert {"excluded stocks", "least number of holdings"} < set(
        chosen.judge(held).tables["judge_breaches"]["constraint"]
    )


def test_what_a_risk_model_leaves_out_is_noted():
    gaps = MODEL["specific_risk"].assign(specific_risk=[np.nan, *[0.2] * 59])
    model = MODEL | {"exposures": MODEL["exposures"].drop(columns="value"), "specific_risk": gaps}
    text = said(study({"max_volatility": 0.5}, covariance={"model": model}).run())
    assert "no stock has an exposure to 'value'" in text and "1 row has no specific risk" in text


def test_members_are_weighted_by_cap_during_their_spells():
    spells = pd.DataFrame({"asset": [*IDS[:8], "GONE"], "start": "2010-01-01", "end": ["2011-01-31", *[""] * 8]})
    spells.loc[7, "start"] = "2011-02-01"
    results = study(benchmark={"weights": spells}, universe={"coverage": 0.1, "history_months": 12}).run()
    for at, members in [(11, IDS[:7]), (12, IDS[1:7]), (13, IDS[1:8])]:
        expected = np.average(FRAMES["ret"].iloc[at + 1][members], weights=FRAMES["market_cap"].iloc[at][members])
        assert results.tables["benchmark"]["return"][at - 11] == pytest.approx(expected)
    assert "14.3% on 2011-01-31: 'GONE'" in said(results)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"fund": {"groups": {"contry": {"band": 0.1}}}}, "Did you mean 'country'"),
        ({"fund": {"groups": {"country": {"bands": {"USA": [0, 1]}}}}}, "unknown country 'USA'. Did you mean"),
        ({"fund": {"sectors": {"ENERGY": [0, 1], "Othr": [0, 1]}}}, "sectors: unknown sector 'Othr'. Did you mean"),
        ({"fund": {"sector_weights": {"Othr": [0, 1]}}}, "sector_weights: unknown sector 'Othr'"),
        ({"fund": {"exclude": {"country": [False]}}}, 'mandates.fund.exclude.country.0: False .* such as "NO"'),
        ({"fund": {"exclude": {"assets": ["S01"]}}}, "no id 'S01'. Near matches: 'S0"),
        ({"fund": {"exclude": {"sector": "Energy"}}}, "give a list"),
        ({"fund": {"exclude": {"assets": BANS.assign(ticker="X")}}}, "no asset in common"),
        ({"fund": {"means": {"carbn": {"max": 1}}}}, "Did you mean 'carbon'"),
        ({"fund": {"means": {"carbon": {"max": 1}}}}, "'mean carbon'"),
        ({"fund": {"groups": {"country": {"max_weight": 0.32}}}}, "cannot be met"),
        ({"fund": {"min_holdings": {"count": 50, "above": 0.02}}}, "asks for 50 weights above 0.02"),
        ({"benchmark": {"weights": INDEX.mul([1, 0.9], axis=0)}}, "weights of 2011-02-28 add up to 90"),
        ({"benchmark": {"weights": INDEX[1:]}, "period": {"start": "2011-02"}}, "first earns in 2011-03"),
        (
            {
                "benchmark": {
                    "weights": INDEX.rename(columns=lambda each: each.replace("S0", "X") if each > "S005" else each)
                }
            },
            r"lacks \d+.\d% of the benchmark's weight",
        ),
        (
            {"covariance": {"model": MODEL | {"factor_covariance": MODEL["factor_covariance"].replace(0.002, 0.02)}}},
            "not positive definite on 2010-01-31: its smallest eigenvalue is -0.002",
        ),
        *(
            ({"covariance": {"model": MODEL | {name: MODEL[name].replace(old, new)}}}, message)
            for name, old, new, message in [
                ("exposures", 1.0, np.inf, "exposures has an infinite value on 2010-01-31"),
                ("factor_covariance", 0.03, np.inf, "factor_covariance has an infinite value"),
                ("specific_risk", 0.2, np.nan, "has no specific risks"),
            ]
        ),
        ({"covariance": {"model": MODEL | {"exposures": MODEL["exposures"][60:]}}}, "exposures begins on 2011-04-30"),
        (
            {
                "covariance": {"model": MODEL | {"specific_risk": MODEL["specific_risk"][:20]}},
                "fund": {"max_volatility": 0.3},
            },
            r"lacks \d+% of the benchmark on 2010-12-31",
        ),
    ],
)
def test_bad_input_is_named(changes, message):
    with pytest.raises(rf.InputError, match=message):
        study(**changes).run()


def test_check_restates_measures_the_room_and_names_conflicts():
    fund = {"max_weight": 0.1, "means": {"cheap": {"min": 0.2}}, "exclude": {"country": ["NO"]}}
    found = study(fund).check()
    row = found.room.query("month == '2011-01'").iloc[0]
    assert row["most"] == pytest.approx(FRAMES["cheap"].iloc[11].drop(IDS[1::4]).nlargest(10).mean()) and row[
        "least"
    ] == pytest.approx(0.2)
    assert found.ok and "Its mean cheap is at least 0.2." in repr(found) and "may hold 44 of 59 stocks" in repr(found)
    clash = study(fund | {"groups": {"country": {"weights": {"NA": [0.6, 1], "US": [0.6, 1]}}}}).check()
    assert not clash.ok and {"country weight NA", "country weight US"} <= set(clash.conflicts["limits"][0].split("; "))


def test_files_are_read_as_they_are_saved_and_a_changed_one_is_read_again(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    market = small_market()
    ids = market.assets["asset"][:30]
    index = pd.DataFrame({"As of": "15.09.2020", "Ticker": ids.str.lower(), "Weight (%)": 100 / 30})
    index.to_csv("index.csv", sep=";", decimal=",", index=False)
    (tmp_path / "bans.csv").write_text("Banned by the board\nTicker,Why\nSYN00001,coal\n")
    with pd.ExcelWriter("risk.xlsx") as book:
        pd.DataFrame({"date": "2020-01-31", "asset": ids, "factor": "Market", "exposure": 1}).to_excel(
            book, sheet_name="Exposures", index=False
        )
        pd.DataFrame([["2020-01-31", "Market", "Market", 225]], columns=["date", "a", "b", "cov"]).to_excel(
            book, sheet_name="Factor covariance", index=False
        )
        pd.DataFrame({"date": "2020-01-31", "asset": ids, "risk": 30}).to_excel(
            book, sheet_name="Specific risk", index=False
        )
    fund = {"exclude": {"assets": "bans.csv"}, "max_tracking_error": 0.05}
    changes = {"benchmark": {"weights": "index.csv"}, "covariance": {"model": "risk.xlsx"}}
    changes["mandates"] = {"dmf": None, "long_only": None, "fund": fund}
    chosen = rf.Study(market, STUDY | changes | {"period": {"start": "2020-10", "end": "2020-10"}})
    month = rf.load_month(chosen.run(), "fund", "2020-10")
    grown = (1 + market.returns.pivot(index="date", columns="asset", values="ret")["2020-09-16":"2020-09-30"]).prod()
    np.testing.assert_allclose(month.benchmark, grown[list(month.body.labels)] / grown[list(month.body.labels)].sum())
    assert 0.045 < 0.3 * np.linalg.norm(month.weights - month.benchmark, axis=1).max() <= 0.05 + 1e-8
    (tmp_path / "bans.csv").write_text("asset\nSYN00002\n")
    held = pd.Series(rf.load_month(chosen.run(), "fund", "2020-10").weights.max(axis=0), list(month.body.labels))
    assert held["SYN00002"] == 0 < held["SYN00001"]


@pytest.mark.parametrize(("cap", "status"), [(0.5, 0), (0.01, 1)])
def test_the_command_prints_the_check_and_fails_with_it(tmp_path, monkeypatch, capsys, cap, status):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "bans.csv").write_text("asset\nSYN00002\n")
    mandates = {"dmf": None, "long_only": None, "fund": {"exclude": {"assets": "bans.csv"}, "max_weight": cap}}
    settings = {"synthetic": {"stocks": 20, "start": "2020-01", "end": "2020-06"}, "period": {"start": "2020-06"}}
    settings |= {"universe": {"history_months": 3}, "factors": ["size"], "mandates": mandates}
    (tmp_path / "my.yaml").write_text(yaml.safe_dump(settings))
    monkeypatch.setattr(sys, "argv", ["randfolio", "check", "--configfile", "my.yaml"])
    with pytest.raises(SystemExit) as ending:
        main()
    assert ending.value.code == status
    assert "It never holds a stock that bans.csv bans" in capsys.readouterr().out


def test_a_model_from_characteristics_finds_the_risk_of_a_market_made_from_them():
    panel, month, rng = small_market(), pd.Period("2020-12"), np.random.default_rng(0)
    known = panel.characteristics.loc[lambda rows: rows["date"] == "2020-11-30"].set_index("asset")
    sectors = pd.get_dummies(panel.assets.set_index("asset")["sector"][known.index])
    exposures = pd.concat(
        [sectors, known.drop(columns="date").apply(lambda each: (each - each.mean()) / each.std()).fillna(0)], axis=1
    )
    model = risk_from_exposures(Market(panel), month, known.index, 12, exposures.to_numpy(float)).model
    sample, weights = (
        estimate_risk(Market(panel), month, known.index, 12, 0).history,
        rng.dirichlet(np.full(len(known), 0.3), 200),
    )
    for each in (weights, weights - weights.mean(axis=0)):
        modelled = np.square(each @ model.loadings).sum(axis=1) + np.square(each) @ model.specific
        assert np.sqrt(modelled / ((each @ sample) * each).sum(axis=1)).mean() == pytest.approx(1, abs=0.03)


@cache
def synthetic_study():
    brief = {"period": {"start": "2022-11"}, "synthetic": {"start": "2017-06"}, "factors": ["value"]}
    return rf.Study(None, brief | {"sampling": {"portfolios": 20}, "managers": {"count": 2, "leans": [2]}})


@pytest.mark.parametrize("name", ["enhanced_index", "ucits", "low_carbon"])
def test_the_presets_run_on_the_synthetic_market(name):
    preset = yaml.safe_load((ROOT / "config" / "presets" / f"{name}.yaml").read_text())
    tables = synthetic_study().replace(preset).run().tables
    assert tables["diagnostics"]["converged"].all() and tables["leaning"]["exposure_gain"].item() > 0


def test_permco_is_the_issuer(tmp_path):
    (tmp_path / "stocks.csv").write_text(
        "PERMNO,PERMCO,date,RET,PRC,SHROUT,VOL\n"
        + "".join(f"{10001 + k},{7 + k // 2},2020-0{month}-28,0.01,10,1000,5\n" for k in range(3) for month in (1, 2))
    )
    assert rf.read_panel(tmp_path, "crsp").assets["issuer"].tolist() == ["7", "7", "8"]


@pytest.mark.skipif(not SHARED.exists(), reason="needs real stocks, which cannot be shipped")
def test_the_benchmark_of_a_real_index_fund_earns_what_its_files_say():
    folder = SHARED / "sp500_ivv"
    settings = {"period": {"start": "2008-01", "end": "2009-06"}, "benchmark": {"weights": folder / "benchmark.csv"}}
    settings |= {
        "universe": {"history_months": 12},
        "factors": ["size"],
        "mandates": ["long_only"],
        "sampling": {"portfolios": 10},
    }
    found = rf.Study(rf.read_panel(folder), settings).run().tables["benchmark"].set_index("month")["return"]
    weights, returns = (
        pd.read_csv(folder / "benchmark.csv", parse_dates=["date"]),
        pd.read_parquet(folder / "returns.parquet"),
    )
    both = weights.assign(date=weights["date"] + pd.offsets.MonthEnd()).merge(returns)
    np.testing.assert_allclose(
        found, (both["weight"] * both["ret"]).groupby(both["date"].dt.strftime("%Y-%m")).sum()[found.index], atol=1e-7
    )
