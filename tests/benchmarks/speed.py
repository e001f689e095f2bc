"""The walk and the study, beside an earlier release and beside hopsy. Run it with `make benchmark`."""

import argparse
import json
import os
import subprocess
import sys
import tempfile
from dataclasses import replace
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd
import yaml
from walk_speed import cases
from whole_runs import WHOLE_PERIOD, paper, study, study_scaling

import randfolio as rf
from randfolio.config.mandate import Mandate
from randfolio.config.study import ScoreRules, UniverseRules
from randfolio.data.synthetic import synthetic_panel
from randfolio.geometry.body import system_of
from randfolio.mandates.data import LimitInputs
from randfolio.mandates.kinds import kinds_of
from randfolio.mandates.limits import MandateBody
from randfolio.mandates.month_limits import month_limits
from randfolio.market.covariance import estimate_risk
from randfolio.market.formation import form
from randfolio.market.market import Market
from randfolio.sampling.diagnostics import Monitor, largest_rhat, smallest_ess

HERE = Path(__file__).parent
DEFAULTS = yaml.safe_load((HERE.parents[1] / "config" / "config.yaml").read_text())
ONE_THREAD = dict.fromkeys(["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"], "1")
FOLDER = tempfile.TemporaryDirectory()
NON_TARGET_STYLES = ("beta", "idiosyncratic_vol", "sales_growth", "liquidity")
RELEASE = "8db63e9"
SIZES = [
    (500, 3, 400, 0),
    (5000, 3, 400, 0),
    (500, 30, 400, 0),
    (500, 3, 4000, 0),
    (500, 3, 400, 20),
    (500, 3, 400, 200),
]
FILE = f"{FOLDER.name}/body.npz"


def synthetic(names, factors=None, **changes):
    """The body and benchmark of the largest ``names`` stocks with two years of history."""
    market, month = Market(synthetic_panel(round(1.15 * names), "2018-01", "2019-12", 1, {})), pd.Period("2020-01")
    rules = UniverseRules(**DEFAULTS["universe"] | {"coverage": 1.0, "history_months": 24, "min_dollar_volume": 0})
    formation = form(market, month, rules, ScoreRules(**DEFAULTS["scores"]))
    kept = formation.assets[np.sort(np.argsort(-formation.benchmark)[:names])]
    formation = type(formation)(month, formation.listed, formation.scores.loc[kept])
    risk = estimate_risk(market, month, kept, 24, "ledoit_wolf", factors)
    kinds = kinds_of(Mandate(**DEFAULTS["mandates"]["dmf"] | changes))
    return month_limits(kinds, LimitInputs(formation, risk)).body, formation.benchmark


def save(body, alpha=None):
    system = system_of(body)
    arrays = {"lower": system.lower, "upper": system.upper, "A": system.rows.matrix}
    arrays |= {"A_lower": system.rows.lower, "A_upper": system.rows.upper} | ({} if alpha is None else {"alpha": alpha})
    for each in system.ellipsoids:
        shape = {"S": each.matrix} if each.specific is None else {"S": each.factors, "specific": each.specific}
        arrays |= shape | {"limit": each.limit}
    np.savez(FILE, **arrays)


def timed(python, sampler, amount, seed=1, source=None):
    environment = os.environ | ONE_THREAD | ({"PYTHONPATH": str(source)} if source else {})
    command = [python, HERE / "timed_run.py", sampler, FILE, str(amount), str(seed)]
    done = subprocess.run(command, env=environment, capture_output=True, text=True, timeout=3600)
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout.splitlines()[-1])


def ours(seeds, count=1000, source=None):
    """The median over the seeds of the ESS a second, the seconds, and the peak megabytes."""
    runs = [timed(sys.executable, "randfolio", count, seed, source) for seed in range(1, seeds + 1)]
    return np.median([(run["ess"] / run["seconds"], run["seconds"], run["megabytes"]) for run in runs], axis=0)


def beside_the_release(title, bodies, options):
    """The two take turns, since a shared machine's speed drifts."""
    print(f"| {title} | Names | ESS a second | Before | Ratio |")
    for name, (body, alpha) in bodies.items():
        save(body, alpha)
        runs = [
            [timed(sys.executable, "randfolio", 1000, seed, source) for source in (None, options.before)]
            for seed in range(1, options.seeds + 1)
        ]
        now, before = np.median([[run["ess"] / run["seconds"] for run in pair] for pair in runs], axis=0)
        print(f"| {name} | {body.n} | {now:,.0f} | {before:,.0f} | {now / before:.1f} |", flush=True)


def study_law(options):
    bodies = {"synthetic": synthetic(600)}
    for month in options.months if options.results else ():
        stored = rf.load_month(options.results, "dmf", month)
        bodies[month] = stored.body, stored.benchmark
    beside_the_release("The study's law", bodies, options)


def paper_draws(options):
    """Most of the target `paper`: one month's draws for DMF, and for each variant of it."""
    print("| Month | Seconds | Before | Ratio | Without stock bands | Before |")
    for month in options.months if options.results else ():
        stored = rf.load_month(options.results, "dmf", month)
        system, alpha = system_of(stored.body), stored.benchmark
        is_free = np.array([name.split()[-1] in NON_TARGET_STYLES for name in system.rows.names])
        variants = [
            (replace(system, lower=np.zeros(system.n), upper=np.ones(system.n)), alpha, 400),
            (system, alpha, 1000),
        ]
        variants += [(system, times * alpha, 400) for times in (0.01, 0.1, 5, 10)]
        variants += [
            (replace(system, rows=system.rows.take(~each)), alpha, 400) for each in (is_free, system.rows.is_group)
        ]
        seconds = []
        for changed, shape, count in [*variants, (replace(system, ellipsoids=()), alpha, 400)]:
            save(MandateBody(system.n, changed, []), shape)
            seconds.append(
                [timed(sys.executable, "randfolio", count, 1, each)["seconds"] for each in (None, options.before)]
            )
        (now, before), (free, free_before) = np.sum(seconds, axis=0), seconds[0]
        print(
            f"| {month} | {now:.0f} | {before:.0f} | {before / now:.1f} | {free:.0f} | {free_before:.0f} |", flush=True
        )


def thin_band(options):
    beside_the_release("A thin band", {"α = 2": (cases(600)["α = 2, thin band"][0], np.full(600, 2.0))}, options)


def uniform_law(options):
    bodies = {"synthetic": (synthetic(600, max_variance=None)[0], None)}
    beside_the_release("The uniform law", bodies, options)


def release():
    """Its source, from the repository's history."""
    archive = subprocess.run(["git", "archive", RELEASE], cwd=HERE.parents[1], capture_output=True, check=True).stdout
    subprocess.run(["tar", "-x", "-C", FOLDER.name], input=archive, check=True)
    return Path(FOLDER.name, "src")


def uniform(options):
    print("| Uniform | Ours | hopsy | Ratio | hopsy without its set-up | Ratio | Its set-up | Its ESS | Its R-hat |")
    for names, seconds in [(100, 1.5), (600, 120)]:  # for an ESS of about 1,000, like ours
        body, benchmark = synthetic(names, max_variance=None)
        save(body)
        now, peer = ours(options.seeds)[0], timed(options.peer, "hopsy", seconds)
        monitor = Monitor(system_of(body), benchmark, np.random.default_rng(0))
        trace = np.stack([monitor(chain) for chain in np.load(f"{FILE}.draws.npy")])
        whole, bare = (smallest_ess(trace) / (peer["seconds"] - each) for each in (0, peer["set_up"]))
        rest = f"{peer['set_up']:.1f} s | {smallest_ess(trace):.0f} | {largest_rhat(trace):.2f}"
        print(
            f"| {names} | {now:,.0f} | {whole:.3g} | {now / whole:,.0f} | {bare:.3g} | {now / bare:,.0f} | {rest} |",
            flush=True,
        )


def peer_law(options):
    """With no limits, the mean sum of squared weights has a closed form."""
    alpha = synthetic(100)[1]
    save(rf.Body(100, [rf.Linear(np.arange(100.0), 0.001, 98.999)]), alpha)
    timed(options.peer, "hopsy", 20)
    theirs = np.square(np.load(f"{FILE}.draws.npy")).sum(axis=-1).mean()
    mine = np.square(rf.sample(rf.Body(100), 4000, alpha, "exchange", 1).weights).sum(axis=1).mean()
    print(f"Mean sum of squares: exact {alpha @ (alpha + 1) / 2:.3f}, ours {mine:.3f}, hopsy {theirs:.3f}")


def scaling(options):
    print("| Names, with 20 factors | Portfolios | Seconds | Milliseconds an effective draw | Peak MB |")
    for names, count in [(300, 1000), (600, 1000), (3000, 1000), (6000, 1000), (600, 10_000)]:
        save(*synthetic(names, factors=20))
        speed, seconds, memory = ours(1 if count > 1000 else options.seeds, count)
        print(f"| {names:,} | {count:,} | {seconds:.1f} | {1000 / speed:.2f} | {memory:,.0f} |", flush=True)


if __name__ == "__main__":
    parts = {
        part.__name__: part
        for part in (
            study_law,
            paper_draws,
            thin_band,
            uniform_law,
            uniform,
            peer_law,
            scaling,
            study,
            paper,
            study_scaling,
        )
    }
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="+", choices=parts, default=list(parts))
    parser.add_argument("--peer", required=True, help="a Python that has hopsy")
    parser.add_argument("--before", type=Path, help=f"the src folder of a checkout to compare with, if not {RELEASE}")
    parser.add_argument("--data", type=Path, help="a panel in the tidy layout, for the study and the paper")
    parser.add_argument("--period", nargs=2, default=WHOLE_PERIOD)
    parser.add_argument("--paper-period", nargs=2, help="a shorter one, since the release takes hours")
    parser.add_argument("--keep", type=Path, help="a folder in which to keep those runs")
    parser.add_argument("--sizes", type=json.loads, default=SIZES, help="of study_scaling, as JSON")
    parser.add_argument("--results", help="a study whose DMF bodies to measure too")
    parser.add_argument("--months", nargs="+", default=["2004-10", "2009-07", "2014-04"])
    parser.add_argument("--seeds", type=int, default=3)
    options = parser.parse_args()
    options.before = (options.before or release()).resolve()
    body, benchmark = synthetic(150)
    for alpha, source in product([benchmark, None], [None, options.before]):  # so that no timed run compiles
        save(body, alpha)
        timed(sys.executable, "randfolio", 1, source=source)
    for name in options.only:
        parts[name](options)
