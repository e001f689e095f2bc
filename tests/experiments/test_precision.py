"""The study's slopes, its mimicking portfolios, and precision on request."""

import numpy as np
import pandas as pd
import pytest
from markets import small_market
from runs import said

import randfolio as rf
from randfolio.experiments.paths import precision, sample
from randfolio.funds import moments

SETTINGS = {
    "period": {"start": "2020-07"},
    "rebalance_months": 3,
    "universe": {"history_months": 12},
    "sampling": {"portfolios": 30},
    "factors": ["value", "size"],
    "mandates": {"dmf": None, "banded": {"stock_band": 0.1}},
    "paper": {"placebos": 20, "sub_periods": 2, "trading_cost": 0, "concentrations": [1]},
}
KEYS = ["mandate", "factor"]


@pytest.fixture(scope="module")
def study():
    return rf.Study(small_market(), SETTINGS, cores=1)


@pytest.fixture(scope="module")
def tables(study):
    return study.run().tables


def row(tables, factor="value", mandate="banded"):
    return tables["summary"].set_index(KEYS).loc[mandate, factor]


def test_mimicking_weights_earn_the_slopes_whose_mean_is_the_premium(study, tables):
    slopes, earned = (tables[name].set_index([*KEYS, "month"]) for name in ("slopes", "mimicking_returns"))
    pd.testing.assert_series_equal(earned["return"], slopes["slope"], check_names=False)
    premia = 12 * slopes["slope"].groupby(KEYS, sort=False).mean()
    np.testing.assert_allclose(tables["summary"]["premium"], premia)
    daily = small_market().returns.query("'2020-08-01' <= date <= '2020-08-31'")
    returns, scores = (1 + daily["ret"]).groupby(daily["asset"]).prod() - 1, study.month("2020-07").scores["size"]
    for mandate, rows in tables["mimicking_weights"].query("month == '2020-08'").groupby("mandate"):
        weights, own = rows.set_index("asset")["weight_size"], earned.loc[mandate, "size", "2020-08"]
        found = [weights.sum(), weights @ scores, (weights * returns).sum(), weights.clip(0).sum()]
        np.testing.assert_allclose(found, [0, 1, own["return"], own["long_side"]], atol=1e-9)


def test_without_limits_a_slope_is_the_cap_weighted_regression_of_the_stocks(study, tables):
    month, daily = study.month("2020-10"), small_market().returns.query("'2020-10-01' <= date <= '2020-10-31'")
    returns = ((1 + daily["ret"]).groupby(daily["asset"]).prod() - 1).reindex(month.benchmark.index, fill_value=0)
    expected = np.polyfit(month.scores["value"], returns, 1, w=np.sqrt(month.benchmark))[0]
    slopes = tables["slopes"].set_index([*KEYS, "month"])["slope"]
    assert slopes["long_only", "value", "2020-10"] == pytest.approx(expected)
    assert row(tables, mandate="long_only")["premium_monte_carlo_se"] == 0 < row(tables)["premium_monte_carlo_se"]


def test_a_new_factor_walks_no_further_and_has_the_premium_that_it_would_have_had(study, tables, monkeypatch):
    alone = rf.Study(small_market(), SETTINGS | {"factors": ["momentum"], "batch_months": 3}, cores=2).run().tables
    monkeypatch.setattr(sample, "draw_month", None)
    later = study.replace({"factors": ["value", "size", "momentum"]}).run().tables
    names = ["premium", "premium_monte_carlo_se"]
    for factor, before in [("momentum", alone), ("size", tables)]:
        np.testing.assert_allclose(row(later, factor)[names].tolist(), row(before, factor)[names].tolist(), rtol=1e-9)


def test_the_other_experiments_report_the_same_premia(study, tables):
    found, summary = study.paper("errors").tables, tables["summary"]
    np.testing.assert_allclose(found["costs"]["premium"], summary["premium"])
    halves = found["sub_periods"].groupby(KEYS, sort=False)
    np.testing.assert_allclose(halves["premium"].mean(), summary["premium"])
    np.testing.assert_allclose(
        halves["premium_monte_carlo_se"].agg(np.linalg.norm) / 2, summary["premium_monte_carlo_se"]
    )
    other = study.replace({"sampling": {"portfolios": 20}, "mandates": {"banded": None}}).paper("errors").tables
    placebos = [each["placebos"].query("mandate == 'long_only'")["premium"] for each in (found, other)]
    np.testing.assert_allclose(*placebos)  # exact, so that they do not depend on the draws


def test_the_walks_go_on_to_the_wanted_error_and_change_no_weights(study, tables, monkeypatch):
    errors = {factor: row(tables, factor)["premium_monte_carlo_se"] for factor in ("value", "size")}
    wanted = {"inference": {"max_monte_carlo_se": max(errors.values()) / 4}}
    walks, draw = set(), precision.draw_month
    monkeypatch.setattr(precision, "draw_month", lambda *given: walks.add((given[2], given[5].effort)) or draw(*given))
    results = study.replace(wanted).run()
    found, summary = results.tables, results.tables["summary"]
    assert (summary["premium_monte_carlo_se"] <= max(errors.values()) / 4).all() and "stopped short" not in said(
        results
    )
    assert summary.query("mandate == 'long_only'")["extra_rounds"].tolist() == [0, 0]
    rounds = range(summary["extra_rounds"].max())
    assert 2 <= len(rounds) <= 7 and walks == {(f"banded/{done + 1}", 2**done) for done in rounds}  # each its own seed
    for name in ("paths", "mimicking_weights"):
        pd.testing.assert_frame_equal(found[name], tables[name], check_exact=True)
    for factor, error in errors.items():
        assert abs(row(found, factor)["premium"] - row(tables, factor)["premium"]) < 4 * error


def test_a_premium_that_is_precise_enough_stays_as_it_is_while_another_is_refined(study, tables):
    errors = tables["summary"].query("mandate == 'banded'").set_index("factor")["premium_monte_carlo_se"]
    found = study.replace({"inference": {"max_monte_carlo_se": float(errors.mean())}}).run().tables
    assert row(found, errors.idxmax())["extra_rounds"] > 0 == row(found, errors.idxmin())["extra_rounds"]
    assert row(found, errors.idxmin())["premium"] == pytest.approx(row(tables, errors.idxmin())["premium"])


def test_an_error_beyond_the_limit_on_moves_is_not_tried_and_the_findings_say_so(study, tables):
    results = study.replace({"inference": {"max_monte_carlo_se": 1e-7}}).run()
    found = row(results.tables)
    assert found["extra_rounds"] == 0 and found["premium"] == pytest.approx(row(tables)["premium"])
    assert 1e-7 < found["least_monte_carlo_se"] < found["premium_monte_carlo_se"] / 2
    assert "Banded: a Monte Carlo error of 1e-05% a year would take more moves than sampling.max_moves" in said(results)
    assert "Long only: a Monte Carlo" not in said(results)


def test_a_universe_too_large_for_the_sums_takes_its_slopes_from_the_draws(monkeypatch):
    monkeypatch.setattr(moments, "MOST_ASSETS", 10)
    results = rf.Study(small_market(), SETTINGS | {"period": {"start": "2020-12"}}, cores=1).run()
    weights = rf.load_month(results, "banded", "2020-12").weights
    scores = rf.Study(small_market(), SETTINGS | {"period": {"start": "2020-12"}}).month("2020-12").scores["value"]
    covariances = np.cov(weights.T) @ scores
    found = results.tables["mimicking_weights"].query("mandate == 'banded'")["weight_value"]
    np.testing.assert_allclose(found, covariances / (covariances @ scores), atol=1e-9)
    assert row(results.tables, mandate="long_only")["premium_monte_carlo_se"] == 0
