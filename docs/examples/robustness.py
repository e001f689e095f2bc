"""Robustness.

Does a premium depend on how the study was designed? This repeats it under two choices each of universe, clipping and
rebalancing. [The page on robustness](../robustness.md) gives the method, and the larger default grid.
"""

# %%
# Value has a planted premium here, and size has none.
import randfolio as rf

settings = {
    "synthetic": {"stocks": 150, "start": "2018-01", "end": "2022-12"},
    "period": {"start": "2020-01", "end": "2022-12"},
    "universe": {"history_months": 24},
    "factors": ["value", "size"],
    "mandates": ["long_only"],
    "sampling": {"portfolios": 100},
}
grid = {"universe.coverage": [0.85, 1], "scores.clip": [2, 3], "rebalance_months": [1, 3]}
results = rf.Study(settings=settings).robustness(grid)

# %%
# The non-standard error is the interquartile range of the premium across the eight variants.
summary = results.tables["robustness_summary"].set_index("factor")
print(summary[["median", "non_standard_error", "share_significant", "matters_most"]].round(3).to_string())

# %%
# The specification curve puts the variants in order, and marks each one's choices beneath it.
results.figures["robustness_curve_long_only"].savefig("curve.png", dpi=160)
