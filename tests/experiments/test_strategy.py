"""`study.strategy`: its tables from its weights alone, its controls, and the user's own function."""

import re

import cvxpy as cp
import numpy as np
import pandas as pd
import pytest
from markets import monthly_market, monthly_study, panel_of
from runs import said

import randfolio as rf
from randfolio.experiments.strategy.tables import break_even
from randfolio.report.wording import dollars

pytestmark = pytest.mark.xdist_group("strategy")
FRAMES = monthly_market(stocks=30, months=36, premium=0.25)
NOISE = monthly_market(stocks=30, months=36, seed=5)["cheap"]
FUND = {"stock_band": 0.04, "max_tracking_error": 0.018, "max_turnover": 0.025, "review_months": [1, 4, 7, 10]}
SETTINGS = monthly_study(
    mandates={"dmf": None, "fund": FUND},
    covariance={"months": 12},
    costs={"model": "flat", "rate": 0.002, "fund_size": 2e9},
    strategy={"placebos": 6, "sizes": [1e8, 1e12], "ic": 0.2},
    judge={"rivals": 20},
)


def tidy(**signals):
    return pd.concat({name: each.stack() for name, each in signals.items()}, axis=1).rename_axis(["date", "asset"])


@pytest.fixture(scope="module")
def study():
    return rf.Study(panel_of(FRAMES), SETTINGS, cores=1)


@pytest.fixture(scope="module")
def results(study):
    return study.strategy(signal=tidy(noise=NOISE, good=FRAMES["cheap"]))


def rows(results, table="strategy", signal="good", mandate="fund"):
    found = results.tables[table]
    return found[(found["signal"] == signal) & (found["mandate"] == mandate)].reset_index(drop=True)


def by_hand(weights, size=2e9):
    """Each month's return and cost, and each review's turnover, from the raw frames."""
    bought, held, found = weights.pivot(index="month", columns="asset", values="weight"), None, {}
    for at in range(12, 36):
        earned, cost, turnover = FRAMES["ret"].iloc[at], 0.0, np.nan
        if (month := f"{FRAMES['ret'].index[at]:%Y-%m}") in bought.index:
            wanted = bought.loc[month].reindex(earned.index).fillna(0)
            if held is not None:
                trades, daily = (wanted - held).abs(), FRAMES["ret"][at - 12 : at].std() / 21**0.5
                volume = FRAMES["dollar_volume"][at - 12 : at].mean() / 21
                cost, turnover = trades @ (0.002 + daily * np.sqrt(size * trades / volume)), trades.sum() / 2
            held = wanted
        gross = held @ earned
        found[month], held = (gross, (1 - cost) * (1 + gross) - 1, turnover), held * (1 + earned) / (1 + gross)
    return pd.DataFrame(found, ["return", "net_return", "turnover"]).T


def test_returns_costs_and_turnover_follow_from_the_weights(study, results):
    months, [row] = rows(results, "strategy_months"), rows(results).to_dict("records")
    own, caps = by_hand(weights := rows(results, "strategy_weights")), FRAMES["market_cap"].shift()[12:]
    benchmark = ((caps * FRAMES["ret"][12:]).sum(axis=1) / caps.sum(axis=1)).to_numpy()
    np.testing.assert_allclose(months[["return", "net_return"]], own[["return", "net_return"]], atol=1e-12)
    active, scores = own["net_return"] - benchmark, FRAMES["cheap"].shift()[12::3]
    tilts = weights.pivot(index="month", columns="asset", values="weight").reindex(columns=caps.columns).fillna(0)
    tilts = tilts.to_numpy() - caps[::3].div(caps[::3].sum(axis=1), axis=0).to_numpy()
    expected = {
        "active_return": 12 * (own["return"] - benchmark).mean(),
        "cost": 12 * (own["return"] - own["net_return"]).mean(),
        "net_active_return": 12 * active.mean(),
        "tracking_error": 12**0.5 * active.std(),
        "information_ratio": 12**0.5 * active.mean() / active.std(),
        "turnover": own["turnover"].sum() / 2,
        "exposure": (tilts * scores.clip(-3, 3).to_numpy()).sum(axis=1).mean(),
        "holdings": (weights["weight"] >= 0.001).sum() / 8,
        "placebo_return": 12 * (months["placebo"] - benchmark).mean(),
        "gain": 12 * (own["net_return"].to_numpy() - months["placebo"]).mean(),
    }
    assert {key: row[key] for key in expected} == pytest.approx(expected)
    assert row["placebo_return"] == pytest.approx(rows(results, "strategy_placebos")["net_active_return"].mean())
    assert 0.0245 < own["turnover"].max() < 0.025 + 1e-9
    assert results.tables["strategy_breaches"].empty
    np.testing.assert_allclose(months["active"].iloc[-1], ((1 + own["net_return"]) / (1 + benchmark)).prod() - 1)


def test_each_review_is_the_optimum_of_the_stated_objective(study, results):
    """The second review knows one quarter's persistence."""
    month, weights = study.month("2011-04", "fund"), rows(results, "strategy_weights").set_index(["month", "asset"])
    first, second = (weights["weight"][each].reindex(month.assets, fill_value=0) for each in ("2011-01", "2011-04"))
    grown, b, covariance = first * (1 + FRAMES["ret"][12:15]).prod(), month.benchmark, month.covariance
    own_risk = np.sqrt(np.diag(covariance) - (covariance @ b) ** 2 / (b @ covariance @ b))
    memory = FRAMES["cheap"].iloc[11].corr(scores := FRAMES["cheap"].iloc[14].clip(-3, 3), "spearman") ** (1 / 3)
    monthly, w = (0.2 * own_risk / 12**0.5 * scores).to_numpy(), cp.Variable(30)
    trades, tilt = cp.abs(w - (grown / grown.sum()).to_numpy()), w - b.to_numpy()
    cost = 0.002 * cp.sum(trades) + month.costs["impact"].to_numpy() @ trades**1.5
    value = (1 + memory + memory**2) * monthly @ tilt - cost
    best = cp.Problem(cp.Maximize(value), [*month.constraints(w), cp.sum(trades) <= 0.05]).solve(cp.CLARABEL)
    w.value, review = second.to_numpy(), rows(results, "strategy_reviews").iloc[1]
    assert value.value == pytest.approx(best, rel=1e-3) and month.body.violation(second) < 1e-8
    assert review["expected"] == pytest.approx(4 * value.value)
    assert review["transfer_coefficient"] == pytest.approx(np.corrcoef(tilt.value * own_risk, scores)[0, 1])


def test_later_data_changes_no_earlier_weight(results):
    frames = {name: each[:29] for name, each in FRAMES.items()}
    frames["ret"] = pd.concat([frames["ret"][:27], -frames["ret"][27:]])
    signal = tidy(good=pd.concat([frames["cheap"][:27], NOISE[27:29]]))
    other = rf.Study(panel_of(frames), SETTINGS, cores=1).strategy(signal=signal, mandate="fund")
    ours, theirs = (rows(each, "strategy_weights").query("month <= '2012-04'") for each in (results, other))
    pd.testing.assert_frame_equal(ours, theirs, check_exact=True)


@pytest.mark.parametrize(
    ("change", "table", "row"),
    [
        ({"costs": {"fund_size": 1e12}}, "strategy_capacity", "fund_size == 1e12"),
        ({"mandates": {"fund": {"max_turnover": 2}}}, "strategy_limits", "limit == 'turnover budget'"),
        ({"mandates": {"fund": {"stock_band": None}}}, "strategy_limits", "limit == 'stock weights'"),
        ({"strategy": {"ic": 0.1}}, "strategy", "net_at_half_ic"),
        ({"strategy": {"ic": 0.4}}, "strategy", "net_at_double_ic"),
    ],
)
def test_each_variant_is_the_fund_run_again_with_that_setting(study, results, change, table, row):
    again = rows(study.replace(change).strategy(signal=tidy(good=FRAMES["cheap"]), mandate="fund")).iloc[0]
    found, own = rows(results, table), rows(results).iloc[0]
    if table == "strategy_limits":
        expected = [again[key] - own[key] for key in ("net_active_return", "exposure", "expected_return")]
        found = found.query(row).iloc[0][["gain", "exposure_freed", "expected_gain"]]
        assert list(found) == pytest.approx(list(expected), abs=2e-4, rel=0.05) and found["exposure_freed"] > 0.002
    elif table == "strategy_capacity":
        [found] = found.query(row).to_dict("records")
        assert (
            found["turnover"] == pytest.approx(again["turnover"], rel=0.02) and found["turnover"] < own["turnover"] / 2
        )
        assert found["dollars"] == pytest.approx(1e12 * found["net_active_return"])
        assert found["net_active_return"] == pytest.approx(again["net_active_return"], abs=3e-4)
    else:
        assert found[row][0] == pytest.approx(again["net_active_return"], abs=3e-4)


def test_a_planted_signal_is_found_and_the_page_leads_with_it(results, tmp_path):
    row, table = rows(results).iloc[0], results.tables["strategy"]
    assert (
        list(table["p_holm"] < 0.05) == list(table["signal"] == "good") and (table["p_holm"] > table["p_value"]).any()
    )
    sentence = (
        f"Fund: Optimising on “good”, the best of 2, a $2bn fund inside this mandate would have beaten its benchmark "
        f"by {row['net_active_return']:.1%} a year after costs of {row['cost']:.2%}, with {row['tracking_error']:.1%} "
        "tracking error.".replace("-", "−")
    )
    assert f"placebo funds made {row['placebo_return']:.1%} over the benchmark".replace("-", "−") in said(results)
    assert sentence in said(results) and "is better than luck for “good”." in said(results)
    page = " ".join(re.sub(r"<[^>]+>", " ", results.save(tmp_path).read_text()).split())
    assert page.index(sentence) < page.index("Stops paying at") < page.index("The price of each limit")
    assert page.count("could be luck –") == 2 and "better than luck –" not in page
    assert "the fund is given one: at most 20% twice a year" in page and "a tracking error of 3%" in page
    [pair] = rows(results, "strategy_mandates").to_dict("records")
    other = rows(results, mandate="long_only").iloc[0]
    assert (pair["other"], pair["gain"]) == (
        "long_only",
        pytest.approx(other["net_active_return"] - row["net_active_return"]),
    )
    alike = FRAMES["cheap"].corrwith(NOISE, axis=1, method="spearman")[11:35].mean()
    assert results.tables["strategy_correlations"]["correlation"].tolist() == pytest.approx(
        [1, alike, alike, 1], abs=1e-3
    )


def test_a_mandate_without_a_cap_on_risk_gets_one_that_gives_way_to_it(study, results):
    def risks(found, mandate):
        month, weights = study.month("2011-01"), found.tables["strategy_weights"].query("month == '2011-01'")
        weights = weights[weights["mandate"] == mandate].groupby("asset")["weight"].last()
        tilt = weights.reindex(month.assets, fill_value=0) - month.benchmark
        return np.sqrt(tilt @ month.covariance @ tilt)

    assert risks(study.strategy(mandate="long_only"), "long_only") == pytest.approx(0.03, rel=1e-3)
    far = study.replace({"mandates": {"even": {"max_weight": 0.035}}, "strategy": {"tracking_error": 0.001}})
    found = far.strategy(mandate="even")
    assert "was allowed more than strategy.tracking_error" in said(found) and risks(found, "even") > 0.01
    assert found.tables["strategy_breaches"].empty


def test_on_top_of_a_base_a_copy_adds_nothing_and_the_real_signal_adds(study):
    signals = tidy(old=NOISE, copy=2 * NOISE, good=FRAMES["cheap"])
    found = study.replace({"strategy": {"base": "old"}}).strategy(signal=signals, mandate="fund")
    table = found.tables["strategy"].set_index("signal")
    assert table["gain"]["copy"] == pytest.approx(0, abs=1e-4) and table["p_holm"]["good"] < 0.05
    assert list(table["base_return"][1:]) == pytest.approx([table["net_active_return"]["old"]] * 2, abs=5e-4)
    assert "on “good” on top of “old”" in said(found)


@pytest.mark.parametrize("limits", [{"max_holdings": {"count": 7, "above": 1e-4}}, {"ucits": True}])
def test_limits_that_are_not_convex_are_kept_by_a_repair(study, limits):
    mandates = {"fund": None, "few": limits | {"max_turnover": 0.2, "review_months": [1]}}
    other = study.replace({"mandates": mandates, "strategy": {"placebos": 2, "sizes": [], "tracking_error": 0.06}})
    found = other.replace({"period": {"end": "2012-01"}}).strategy(mandate="few")
    assert found.tables["strategy_breaches"].empty and "its result is not the optimum" in said(found)
    assert found.tables["strategy"]["exposure"].item() > 0.3


def test_a_stock_that_leaves_is_sold_within_the_budget(results):
    """One of the fund's smaller holdings stops trading."""
    first = (
        rows(results, "strategy_weights").query("month == '2011-01' and weight > 0.005").set_index("asset")["weight"]
    )
    frames = {name: each[:18].copy() for name, each in FRAMES.items()}
    for each in frames.values():
        each.loc["2011-02":, first.idxmin()] = np.nan
    found = rf.Study(panel_of(frames), SETTINGS, cores=1).strategy(mandate="fund").tables
    assert first.idxmin() not in set(found["strategy_weights"].query("month == '2011-04'")["asset"])
    assert 0.0245 < found["strategy_reviews"]["turnover"][1] < 0.025 + 1e-9
    assert found["strategy_breaches"].empty and not found["strategy_reviews"]["over_budget"].any()


def best_six(month):
    return pd.Series(1 / 6, month.signal.nlargest(6).index)


def test_a_users_rule_pays_the_same_costs_has_placebos_and_its_breaches_are_listed(study):
    found = study.strategy(best_six, signal=tidy(good=FRAMES["cheap"]), mandate="fund")
    weights, months = rows(found, "strategy_weights"), rows(found, "strategy_months")
    assert set(weights.query("month == '2011-04'")["asset"]) == set(FRAMES["cheap"].iloc[14].nlargest(6).index)
    np.testing.assert_allclose(months["net_return"], by_hand(weights)["net_return"], atol=1e-12)
    large = rows(found, "strategy_capacity").query("fund_size == 1e12")["net_active_return"].item()
    assert large == pytest.approx(12 * (by_hand(weights, 1e12)["net_return"].to_numpy() - months["benchmark"]).mean())
    assert set(rows(found, "strategy_breaches")["kind"]) == {"stock weights", "tracking error", "turnover budget"}
    assert rows(found)["p_value"][0] < 0.05 and rows(found, "strategy_limits").empty
    assert "a $2bn fund that broke this mandate" in said(found) and "at 8 of 8 reviews, the fund broke" in said(found)


def test_a_users_program_gets_the_mandate_and_the_budget_and_cannot_change_later_months(study):
    seen, impacts, bodies = [], set(), set()

    def program(month):
        seen.append(
            (month.month, month.holdings, month.benchmark.sum(), month.covariance.iloc[0, 0], month.returns.index[-1])
        )
        impacts.add(round(float((month.costs["impact"] / month.costs["unit_impact"]).iloc[0] ** 2), -3))
        bodies.add(repr(month.body))
        w = cp.Variable(len(month.benchmark))
        cp.Problem(cp.Maximize(month.signal.to_numpy() @ w), month.constraints(w)).solve(cp.CLARABEL)
        weights = pd.Series(w.value, month.benchmark.index)
        month.benchmark[:] = month.signal[:] = month.covariance.iloc[:] = month.costs["rate"] = 0.0
        return weights

    short = study.replace({"period": {"end": "2011-06"}, "strategy": {"placebos": 2, "sizes": [1e6]}})
    found = short.strategy(program, mandate="fund")
    assert found.tables["strategy_breaches"].empty and found.tables["strategy"]["cost"].item() > 0
    assert found.tables["strategy_reviews"]["turnover"][1] == pytest.approx(0.025, abs=1e-6)
    assert (found.tables["strategy_limits"].set_index("limit")["exposure_freed"] > -1e-6).all()
    assert found.tables["strategy_limits"].set_index("limit")["exposure_freed"]["tracking error"] > 0.01
    assert all(total == pytest.approx(1) and risk > 0 and day < month.start_time for month, _, total, risk, day in seen)
    first = found.tables["strategy_weights"].query("month == '2011-01'").set_index("asset")["weight"]
    grown = first * (1 + FRAMES["ret"][12:15]).prod()
    assert seen[0][1] is None and impacts == {1e6, 2e9} and len(bodies) == 2
    np.testing.assert_allclose(seen[1][1], grown.fillna(0) / grown.sum(), atol=1e-8)


def test_a_function_that_uses_no_signal_is_judged_as_holdings_are(study):
    def largest(month):
        return dict.fromkeys(month.benchmark.nlargest(8).index, 1 / 8)

    found = study.strategy(largest, mandate="long_only")
    weights, months = found.tables["strategy_weights"], found.tables["strategy_months"]
    dated = weights.assign(date=pd.PeriodIndex(weights["month"], freq="M").start_time - pd.Timedelta(days=1))
    judged = study.judge(dated[["date", "asset", "weight"]], mandate="long_only").tables
    columns = ["value", "quantile", "random_50"]
    np.testing.assert_allclose(found.tables["strategy_judge"][columns], judged["judge_matched"][columns], atol=1e-9)
    paid = months["return"] - months["net_return"]
    np.testing.assert_allclose(months["placebo"], judged["judge_fan"]["rival_return"] - paid, atol=1e-9)
    assert "Following “largest”" in said(found) and "Random rivals made" in said(found)


@pytest.mark.parametrize(
    ("weights", "message"),
    [
        (lambda month: 1 / 0, r"raised ZeroDivisionError: division by zero \(line \d+ of .*test_strategy"),
        (lambda month: month.benchmark.to_numpy(), "returned ndarray"),
        (lambda month: month.benchmark.mask(month.assets == "S003"), "gave no number for 'S003'"),
        (lambda month: month.benchmark * 0.99, r"gave weights that add up to 0\.99"),
        (lambda month: pd.Series({"S001": 0.5, "AAPL": 0.5}), "named 'AAPL', which the data does not have"),
        (lambda month: pd.Series(0.5, ["S001", "S001"]), "named 'S001' twice"),
        (lambda month: month.constraints(cp.Variable(3)), r"raised InputError: constraints takes cvxpy.Variable\(30\)"),
    ],
)
def test_a_faulty_function_stops_the_run_with_the_month_and_the_cause(study, weights, message):
    with pytest.raises(rf.InputError, match=f"function, in 2011-07, {message}"):
        study.strategy(lambda month: weights(month) if month.month.month == 7 else month.benchmark, mandate="fund")


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda study: study.strategy(NOISE), "function is a DataFrame"),
        (lambda study: study.strategy(mandate="fnd"), "Did you mean 'fund'"),
        (lambda study: study.replace({"strategy": {"ic": 0}}), "other than 0"),
        (lambda study: study.replace({"strategy": {"base": "chep"}}).strategy(), "Did you mean 'cheap'"),
        (lambda study: study.replace({"strategy": {"base": "nose"}}).strategy(signal=tidy(noise=NOISE)), "'noise'"),
        (lambda study: study.replace({"strategy": {"function": __file__}}).strategy(), "as in my_file.py:my_function"),
    ],
)
def test_bad_settings_are_named(study, call, message):
    with pytest.raises(rf.InputError, match=message):
        call(study)


def test_sizes_in_words_and_where_a_fund_stops_paying():
    assert [dollars(each) for each in (2e9, 1.25e8, 999.7e6, -3e12, 0)] == ["$2bn", "$125m", "$1bn", "−$3tn", "$0"]
    curves = [[0.03, 0.01, -0.03], [0.03, 0.02, 0.01], [-0.01, 0.01, -0.01]]
    found = [break_even(pd.DataFrame({"fund_size": [1e8, 1e9, 1e11], "net_active_return": each})) for each in curves]
    np.testing.assert_allclose(found, [10**9.5, np.nan, np.nan])
