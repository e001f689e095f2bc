"""The sampler alone.

Was a fund's return of the last year good, among all the portfolios that its mandate allowed?
[The sampling library](../sampling.md) answers that without a study.
"""

# %%
# Make up 60 stocks, with a benchmark, a risk model and a year's returns.
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

import randfolio as rf

rng = np.random.default_rng(1)
stocks = [f"S{number}" for number in range(60)]
caps = pd.Series(rng.lognormal(0, 0.8, 60), stocks)
benchmark = caps / caps.sum()
sectors = pd.Series(rng.choice(["Banks", "Goods", "Health", "Power"], 60), stocks)
betas = rng.normal(1, 0.2, 60)
covariance = pd.DataFrame(0.15**2 * np.outer(betas, betas) + 0.25**2 * np.eye(60), stocks, stocks)
returns = pd.Series(0.08 * betas + rng.normal(0, 0.25, 60), stocks)

# %%
# State the mandate, and draw around the benchmark's weights, with and without its limits.
limits = [
    rf.Bounds(0, 0.1),
    rf.GroupLimits(sectors, -0.03, 0.03, benchmark),
    rf.TrackingError(covariance, benchmark, 0.04),
]
bodies = {"Long only": rf.Body(stocks), "In the mandate": rf.Body(stocks, limits)}
draws = {name: rf.sample(body, 2000, alpha=20 * benchmark, seed=1) for name, body in bodies.items()}
for name, each in draws.items():
    found = each.diagnostics
    print(f"{name}: {found.walk}, ESS {found.min_ess:.0f}, R-hat {found.max_rhat:.3f}")

# %%
# Set a fund that beat the benchmark by 5 points among them.
active = {name: (each.to_frame() - benchmark) @ returns for name, each in draws.items()}
figure, axes = plt.subplots(figsize=(7, 3), layout="constrained")
for name, each in active.items():
    print(f"{name}: the fund beat {(each < 0.05).mean():.0%} of the portfolios")
    axes.hist(100 * each, np.arange(-20, 21), alpha=0.6, label=name)
axes.axvline(5, color="black", label="The fund")
axes.set(xlabel="Return over the benchmark, % (synthetic)", ylabel="Portfolios")
axes.legend(frameon=False)
figure.savefig("returns.png", dpi=160)

# %%
# The limits narrow the range that chance allows, so the same return ranks higher inside the mandate.
