"""Test signals in a mandate.

Three signals are tested at once: one that lasts, one that fades within a month, and noise. Which predict returns, and
how much could a fund with limits and costs collect? [Test a signal](../signal.md) gives the method.
"""

# %%
# Make up a market in which the slow and the fast signal each earn 0.4% a month for one unit. Your own frames of
# dates × assets take the place of these.
import numpy as np
import pandas as pd

import randfolio as rf

rng = np.random.default_rng(1)
dates = pd.date_range("2012-01-31", periods=120, freq="ME")
stocks = [f"S{number}" for number in range(150)]


def noise(half_life):
    values = pd.DataFrame(rng.normal(size=(120, 150)), dates, stocks).ewm(halflife=half_life).mean()
    return values.div(values.std(axis=1), axis=0)


signals = {"slow": noise(18), "fast": noise(0.5), "noise": noise(6)}
expected = 0.004 * (signals["slow"] + signals["fast"]).shift(fill_value=0)
returns = expected + rng.normal(0.007, 0.04, (120, 1)) + rng.normal(0, 0.07, (120, 150))
panel = rf.Panel.from_frames(returns, synthetic=True)

# %%
# The fund keeps each stock within 2 points of the benchmark, and may replace 20% of itself twice a year.
fund = {"stock_band": 0.02, "max_tracking_error": 0.03, "max_turnover": 0.2, "review_months": [1, 7]}
settings = {
    "universe": {"history_months": 24},
    "factors": ["momentum"],
    "mandates": {"long_only": None, "dmf": None, "fund": fund},
    "costs": {"model": "flat", "rate": 0.002},
    "managers": {"count": 10},
    "strategy": {"placebos": 10},
}
table = pd.DataFrame({name: each.stack() for name, each in signals.items()}).rename_axis(["date", "asset"])
results = rf.Study(panel, settings).signal(table)

# %%
# First see whether each predicts next month's returns. `ic` is the rank correlation, and `spread` the yearly return of
# the top fifth of the stocks over the bottom fifth.
predicts = results.tables["signal"].set_index("signal")
print(predicts[["ic", "spread", "net_spread", "persistence", "p_holm"]].round(3))

# %%
# Then see what the optimised fund made of each in a year. Its `gain` is over the same fund run on placebos.
collected = results.tables["signal_strategy"].set_index("signal")
print(collected[["net_active_return", "gain", "gain_se", "p_holm"]].round(3))
results.figures["signal_strategy"].savefig("fund.png", dpi=160)

# %%
# `print(results)` gives the verdicts in words.
