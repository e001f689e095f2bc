"""Reproduce the paper.

The paper draws random portfolios each month, ranks them by exposure to a factor, and asks how return and risk change
with that exposure. This runs its main study on a small market. [The paper's page](../paper.md) gives the command for
CRSP's stocks and the paper's own settings.
"""

# %%
# Value, momentum and quality have a planted premium here, and size has none. `dmf` is the paper's mandate, after MSCI's
# Diversified Multiple-Factor index. Without a turnover budget, it gets no random managers.
import randfolio as rf

settings = {
    "synthetic": {"stocks": 300, "start": "2013-01", "end": "2022-12"},
    "period": {"start": "2018-01"},
    "mandates": {"dmf": {"max_turnover": None}},
    "sampling": {"portfolios": 200},
}
results = rf.Study(settings=settings).run()

# %%
# The paper reports the two correlations. The premium, a year's return for one unit of exposure, comes with a test.
summary = results.tables["summary"].set_index(["mandate", "factor"])
print(summary[["corr_exposure_return", "corr_exposure_risk", "premium", "p_holm"]].round(3).to_string())
results.figures["premia"].savefig("premia.png", dpi=160)

# %%
# This is the paper's figure of exposure, risk and return. Each point is a path of random portfolios with one rank.
results.figures["exposure_dmf"].savefig("exposure.png", dpi=160)

# %%
# `study.paper()` adds the paper's other experiments, and `results.save("results/paper")` writes the report.
