"""Your own strategy.

A strategy is a function from what was known at one close to the weights to buy. This one holds the 30 cheapest stocks,
and is set beside the built-in optimiser. [Run a strategy](../strategy.md) gives the method.
"""

# %%
# The mandate keeps each stock within 3 points of the benchmark, and trades twice a year.
import pandas as pd

import randfolio as rf

fund = {"stock_band": 0.03, "max_tracking_error": 0.04, "max_turnover": 0.25, "review_months": [1, 7]}
settings = {
    "synthetic": {"stocks": 300, "start": "2008-01", "end": "2022-12"},
    "period": {"start": "2013-01"},
    "factors": ["value"],
    "mandates": {"long_only": None, "dmf": None, "fund": fund},
    "strategy": {"placebos": 10, "sizes": [1e9, 1e10]},
}
study = rf.Study(settings=settings)


# %%
# Without a signal of your own, `month.signal` holds the factor's scores. The function is run on placebo signals too.
def cheapest(month):
    chosen = month.signal.nlargest(30).index
    return pd.Series(1 / len(chosen), chosen)


results = {"cheapest 30": study.strategy(cheapest), "optimiser": study.strategy()}
table = pd.DataFrame({name: each.tables["strategy"].iloc[0] for name, each in results.items()})
rows = ["net_active_return", "cost", "tracking_error", "turnover", "placebo_return", "gain", "gain_se", "p_value"]
print(table.loc[rows].astype(float).round(3))
results["cheapest 30"].figures["strategy"].savefig("growth.png", dpi=160)

# %%
# Nothing forces a function to keep the mandate, but every breach is listed. To keep it, optimise under
# `month.constraints(w)`.
print(results["cheapest 30"].tables["strategy_breaches"].groupby("kind").size().to_string())
