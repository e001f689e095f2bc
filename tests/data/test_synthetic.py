import numpy as np
import pandas as pd
import pytest
from markets import SCORES, rules, settings, small_market, write_tidy
from scipy import stats

import randfolio as rf
from randfolio.data.synthetic import synthetic_panel
from randfolio.market.formation import form
from randfolio.market.market import Market
from randfolio.market.returns import stock_returns
from randfolio.market.scores import factor_scores
from randfolio.stats.performance import return_and_risk


def test_a_seed_fixes_the_market():
    first, again, other = (synthetic_panel(20, "2020-01", "2020-03", seed, {}).returns for seed in (1, 1, 2))
    pd.testing.assert_frame_equal(first, again)
    assert not first.equals(other)


def test_it_is_a_valid_tidy_panel_with_the_default_styles(tmp_path):
    panel = small_market()
    read = rf.read_panel(write_tidy(panel, tmp_path))
    pd.testing.assert_frame_equal(read.returns, panel.returns)
    assert panel.synthetic
    assert set(panel.characteristics) - {"date", "asset"} == set(settings().mandates["dmf"].styles)


def test_it_has_the_features_of_a_stock_market():
    panel = synthetic_panel(200, "2015-01", "2018-12", seed=3, premia={})
    lives = panel.returns.groupby("asset")["date"].agg(["min", "max"])
    assert (lives["min"] > "2015-02").sum() > 10
    assert (lives["max"] < "2018-11").sum() > 10
    assert stats.kurtosis(panel.returns["ret"]) > 2
    assert panel.returns["market_cap"].skew() > 1.5
    roe = panel.characteristics.pivot(index="date", columns="asset", values="roe")
    assert roe.iloc[-1].corr(roe.iloc[-2]) > 0.9

    returns = panel.returns.pivot(index="date", columns="asset", values="ret").dropna(axis=1)
    sectors = panel.assets.set_index("asset")["sector"][returns.columns].to_numpy()
    correlations, same = returns.corr().to_numpy(), sectors[:, None] == sectors
    assert correlations[same & (correlations < 0.999)].mean() > correlations[~same].mean() + 0.015 > 0.15


def test_caps_that_revert_stay_near_their_firms_own_level():
    def drift(reversion):
        known = synthetic_panel(40, "2019-01", "2020-12", 1, {}, reversion).characteristics
        sizes = known.pivot(index="date", columns="asset", values="size")
        return (sizes.iloc[-1] - sizes.iloc[0]).std()

    assert drift(settings().synthetic.cap_reversion) < drift(0.01) / 2


def six_years(stocks, seed, premia):
    """The benchmark's monthly returns in the default period, and their cap-weighted slopes on each factor, a year."""
    market, found = Market(synthetic_panel(stocks, "2016-01", "2022-12", seed, premia)), []
    factors = {name: each.model_copy(update={"within_sector": False}) for name, each in settings().factors.items()}
    for month in pd.period_range("2017-01", "2022-12", freq="M"):
        formed = form(market, month, rules(coverage=0.85, history_months=12), SCORES)
        returns, weights = stock_returns(market, month, formed.assets), formed.benchmark
        scores = {name: factor_scores(formed.scores, formed.sectors, each, 3) for name, each in factors.items()}
        slopes = {name: 12 * np.polyfit(each, returns, 1, w=weights**0.5)[0] for name, each in scores.items()}
        found.append({"benchmark": weights @ returns} | slopes)
    return pd.DataFrame(found)


@pytest.mark.parametrize("seed", [1, 2])
def test_the_benchmark_is_believable_and_size_earns_nothing(seed):
    premia = dict(settings().synthetic.premia)
    months = six_years(100, seed, premia)
    [earned], [risk] = return_and_risk(months[["benchmark"]].to_numpy())
    assert 0.06 < earned < 0.1 and 0.155 < risk < 0.175 and max(premia.values()) <= 0.08
    assert abs(months["size"].mean()) < 2 * months["size"].sem()


def test_large_premia_are_found_in_full_though_winners_are_those_that_earned_them():
    premia = {"value": 0.3, "momentum": 0.2, "quality": 0.3}
    months = six_years(200, 3, premia)
    np.testing.assert_allclose(months[list(premia)].mean(), list(premia.values()), rtol=0.12)


@pytest.mark.parametrize("seed", range(4))
def test_reversion_leaves_the_level_of_caps_alone(seed):
    def level(reversion):
        caps = synthetic_panel(20, "2020-01", "2021-12", seed, {}, reversion, delisting_rate=0).returns
        return np.log(caps["market_cap"][caps["date"] == caps["date"].max()]).mean()

    assert level(0.5) == pytest.approx(level(0), abs=0.03)
