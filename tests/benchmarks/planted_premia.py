"""Long-only studies of synthetic markets, with one premium planted and with none. The tests run shorter ones."""

import numpy as np
import pandas as pd
from markets import SCORES, rules, scored, settings
from scipy import stats

import randfolio as rf
from randfolio.config.study import Factor, InferenceRules, SamplingRules
from randfolio.data.synthetic import STYLES, synthetic_panel
from randfolio.experiments.paths.analysis import analyse
from randfolio.funds.draws import draw_month
from randfolio.funds.paths import join_paths
from randfolio.market.formation import form
from randfolio.market.market import Market
from randfolio.market.returns import stock_returns
from randfolio.market.scores import factor_scores

RULES = InferenceRules(hac_lags=None, block_months=6, resamples=200, confidence=0.95)
SAMPLING = SamplingRules(portfolios=200, seed=1, concentration=1.0, chains=4, max_moves=None)
PREMIA = {"value": 0.08, "momentum": 0.06, "quality": -0.07, "size": 0.05}


def study(stocks, length, seed, premia, factors):
    """The summary of so many months up to 2020, by the same calls as the workflow."""
    months = pd.period_range(end="2020-12", periods=length, freq="M")
    market = Market(synthetic_panel(stocks, str(months[0] - 12), "2020-12", seed, premia))

    def holdings():
        for month in months:
            formation = form(market, month, rules(history_months=12), SCORES)
            assets, styles, sectors = formation.assets, formation.scores, formation.sectors
            weights = draw_month(rf.Body(assets), formation.benchmark, "long_only", month, SAMPLING).weights
            scores = {name: factor_scores(styles, sectors, factor, 3) for name, factor in factors.items()}
            yield scored(month, assets, weights, scores, stock_returns(market, month, assets))

    return analyse({"long_only": join_paths(holdings())}, RULES, seed=1)["summary"].set_index("factor")


def check_recovery(name, rate, months):
    """With every stock in the universe, though the slopes are planted among the large ones."""
    found = study(150, months, list(PREMIA).index(name), {name: rate}, {name: settings().factors[name]}).loc[name]
    print(f"{name}, planted at {rate:.0%}: {found['premium']:.1%} ± {found['premium_se']:.1%}", flush=True)
    assert abs(found["premium"] - rate) < 3 * found["premium_se"] < abs(rate)
    assert np.sign(found["corr_exposure_return"]) == np.sign(rate)


def check_size(markets, months):
    """Without size and beta, whose shocks the market centres, so that they reject too seldom."""
    factors = {style: Factor(styles={style: 1}) for style in STYLES if style not in ("size", "beta")}
    p_values = pd.concat(study(50, months, seed, {}, factors) for seed in range(markets))["p_value"]
    print(f"Nothing planted: {(p_values < 0.05).mean():.1%} of {len(p_values)} tests reject at 5%.")
    assert stats.binomtest(int((p_values < 0.05).sum()), len(p_values), 0.05).pvalue > 0.001
    spread = np.sqrt(stats.chi2(1).isf(p_values).mean())  # of the normal scores that have those p-values
    assert abs(spread - 1) < 4 / np.sqrt(2 * len(p_values))


if __name__ == "__main__":
    for name, rate in PREMIA.items():
        check_recovery(name, rate, months=360)
    check_size(markets=16, months=120)
