"""Time one sampler on a body in an .npz file, in whichever environment runs this. speed.py calls it."""

import json
import re
import sys
import time
import warnings
from pathlib import Path

import numpy as np


def randfolio(body, count, seed):
    import randfolio as rf

    def built():
        limits = [rf.Bounds(body["lower"], body["upper"]), rf.Linear(body["A"], body["A_lower"], body["A_upper"])]
        if "S" in body:
            shape = rf.FactorCovariance(body["S"].T, body["specific"]) if "specific" in body else body["S"]
            limits.append(rf.Quadratic(shape, float(body["limit"])))
        return rf.Body(len(body["lower"]), limits)

    alpha = body.get("alpha")
    with warnings.catch_warnings(action="ignore"):
        rf.sample(built(), 1, alpha, max_moves=10_000)  # import and compile; nothing else carries over
    start = time.process_time()
    found = rf.sample(built(), count, alpha, seed=seed).diagnostics
    seconds, status = time.process_time() - start, Path("/proc/self/status")  # getrusage counts the parent's peak too
    kilobytes = int(re.search(r"VmHWM:\s*(\d+)", status.read_text())[1]) if status.exists() else np.nan
    return {"seconds": seconds, "ess": found.min_ess, "megabytes": kilobytes / 1024}


def hopsy(body, seconds, seed):
    """Rounded coordinate hit-and-run. To spare its set-up, the budget is solved for here, and idle rows stay."""
    import hopsy

    n, start = len(body["lower"]), time.process_time()
    normals = np.vstack([np.eye(n), -np.eye(n), body["A"], -body["A"]])
    limits = np.r_[body["upper"], -body["lower"], body["A_upper"], -body["A_lower"]]
    basis, origin, finite = np.vstack([np.eye(n - 1), -np.ones(n - 1)]), np.full(n, 1 / n), np.isfinite(limits)
    model = [_Dirichlet(body["alpha"], basis, origin)] if "alpha" in body else []
    problem = hopsy.Problem(normals[finite] @ basis, (limits - normals @ origin)[finite], *model)
    problem = hopsy.round(problem, simplify=False)
    if not model:  # hopsy would map every step back, which takes 10 to 80 times as long as the step
        origin, basis = origin + basis @ problem.shift, basis @ problem.transformation
        problem = hopsy.Problem(problem.A, problem.b)
    center = hopsy.compute_chebyshev_center(problem)
    chains = [hopsy.MarkovChain(problem, hopsy.UniformCoordinateHitAndRunProposal, center) for _ in range(4)]
    streams = [hopsy.RandomNumberGenerator(seed, stream) for stream in range(4)]
    ready, steps = time.process_time(), 200 if model else 2000
    hopsy.sample(chains, streams, 10, thinning=steps)
    thinning = max(1, round(seconds / (time.process_time() - ready) * 10 * steps / 1100))
    draws = hopsy.sample(chains, streams, 1100, thinning=thinning)[1][:, 100:]
    np.save(sys.argv[2] + ".draws.npy", origin + draws @ basis.T)
    return {"seconds": time.process_time() - start, "set_up": ready - start}


class _Dirichlet:
    def __init__(self, alpha, basis, origin):
        self.alpha, self.basis, self.origin = alpha, basis, origin

    def log_density(self, point):
        return float((self.alpha - 1) @ np.log(np.maximum(self.origin + self.basis @ point, 1e-300)))


if __name__ == "__main__":
    sampler, file, amount, seed = sys.argv[1:]
    print(
        json.dumps(
            {"randfolio": randfolio, "hopsy": hopsy}[sampler](dict(np.load(file)), json.loads(amount), int(seed))
        )
    )
