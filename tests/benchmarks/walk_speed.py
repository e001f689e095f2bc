"""Print each method's smallest ESS per CPU second, as Markdown tables. Run it with `make benchmark-walks`.

Each cell is the quickest of some runs, since a shared machine's speed drifts.
"""

import argparse
import time
import warnings

import numpy as np

import randfolio as rf
from randfolio.sampling.choice import choose
from randfolio.sampling.problem import pose
from randfolio.sampling.walks.registry import WALKS

DRAWS = 1000
EXCHANGE_MOVE_SECONDS = 3e-7
LEAST_MOVES = 2400  # the driver's shortest run
MOST_RUNS = 3
LEAST_ESS = 50  # under this the estimate itself means little


def cases(n):
    """Caps of 4 / n, five sector bands and four style bands, of which some lie off the middle."""
    rng = np.random.default_rng(n)
    even, styles, loadings = np.full(n, 1 / n), rng.standard_normal((n, 4)), rng.standard_normal((n, 3))
    risk = 0.02 + 0.002 * loadings @ loadings.T + np.diag(rng.uniform(0.03, 0.1, n))
    width = 1 / np.sqrt(n)  # about one deviation of an exposure
    linear = [
        rf.Bounds(0, 4 / n),
        rf.GroupLimits(np.arange(n) % 5, -0.4 * width, 0.4 * width, benchmark=even),
        rf.Exposure(styles, width * np.array([0.5, 0.5, -0.7, -0.7]), width * np.array([2, 2, 0.7, 0.7]), even),
    ]
    thin = rf.Exposure(rng.standard_normal(n), -width / 1000, width / 1000, even)
    return {
        "uniform": (rf.Body(n, linear), {}),
        "uniform, tracking error": (rf.Body(n, [*linear, rf.TrackingError(risk, even, 0.2 * width)]), {}),
        "uniform, thin band": (rf.Body(n, [*linear, thin]), {}),
        "α = 2": (rf.Body(n, linear), {"alpha": 2}),
        "α = 2, thin band": (rf.Body(n, [*linear, thin]), {"alpha": 2}),
        "Gaussian": (rf.Body(n, linear), {"target": rf.Gaussian(even, 1 / n**2)}),
    }


def measure(body, law, walk, seconds):
    """A table cell. Empty: the method does not serve the case. A dash: no estimate within the time."""
    problem = pose(body, law.get("alpha"), law.get("target"))
    method = choose(problem, walk, "auto", 0, np.random.default_rng(0)) if walk == "auto" else walk
    if method in WALKS and WALKS[method].refusal(problem):
        return ""
    cost = WALKS[method].cost(problem) if method in WALKS else body.n / 10
    if (moves := int(seconds / EXCHANGE_MOVE_SECONDS / cost)) < LEAST_MOVES:
        return "–"
    times = []
    while len(times) < MOST_RUNS and sum(times) < seconds / 8:
        start = time.process_time()
        try:
            found = rf.sample(body, DRAWS, walk=walk, seed=1, max_moves=moves, **law).diagnostics
        except ValueError:
            return "–"
        times.append(time.process_time() - start)
    speed = found.min_ess / min(times)
    cell = f"{float(f'{speed:.2g}'):,g}" if found.min_ess >= LEAST_ESS else "–"
    return f"{cell} ({found.walk})" if walk == "auto" else cell


def main():
    methods = ["rejection", *(name for name, walk in WALKS.items() if not walk.needs), "auto"]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("seconds", nargs="?", type=float, default=10, help="that one run may take")
    parser.add_argument("sizes", nargs="*", type=int, default=[20, 100, 600])
    parser.add_argument("--walks", nargs="+", choices=methods, default=methods)
    given = parser.parse_args()
    warnings.simplefilter("ignore", rf.ConvergenceWarning)
    for walk in given.walks:
        measure(rf.Body(3, [rf.Bounds(0, 0.5)]), {}, walk, 1)  # compile
    for n in given.sizes:
        bodies = cases(n)
        # Cell by cell, so that the methods that are compared run close together.
        columns = [[measure(body, law, walk, given.seconds) for walk in given.walks] for body, law in bodies.values()]
        print(f"\n| {n} assets | {' | '.join(bodies)} |\n|{'---|' * (len(bodies) + 1)}")
        for walk, cells in zip(given.walks, zip(*columns, strict=True), strict=True):
            print(f"| `{walk}` | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
