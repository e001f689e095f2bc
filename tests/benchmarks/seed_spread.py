"""How far another seed moves each premium, beside the Monte Carlo error that the study states.

    python tests/benchmarks/seed_spread.py data/us_large --period 2009-01 2009-12 --before ../release --tenfold

A few seeds' premia say little about their spread. Holding periods are independent, so the spread is also taken from
each period's variance over the seeds, added up, which has that many times the degrees of freedom.
"""

import argparse
import io
import json
import os
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pandas as pd
import yaml

import randfolio as rf
from randfolio.report.findings import verdict

KEYS = ["mandate", "factor"]


def study_of(settings):
    return rf.Study(None, settings, cores=1)


def over_seeds(settings, seeds):
    """Each seed's slopes, with its summary beside them. A checkout without `replace` builds its bodies each time."""
    study, parts = study_of(settings), []
    for seed in seeds:
        change, start = {"sampling": settings["sampling"] | {"seed": seed}}, time.process_time()
        tables = (study.replace(change) if hasattr(study, "replace") else study_of(settings | change)).run().tables
        print(f"Seed {seed} took {time.process_time() - start:.0f} CPU seconds.", file=sys.stderr)
        summary = tables["summary"].assign(verdict=tables["summary"].apply(verdict, axis=1, confidence=0.95))
        parts.append(tables["slopes"].merge(summary, on=KEYS).assign(seed=seed))
    return pd.concat(parts, ignore_index=True)


def in_checkout(checkout, settings, seeds):
    environment = os.environ | {"PYTHONPATH": str(checkout.resolve() / "src")}
    command = [sys.executable, __file__, "--child", json.dumps([settings, seeds])]
    return pd.read_csv(io.BytesIO(subprocess.run(command, env=environment, check=True, stdout=subprocess.PIPE).stdout))


def spreads(rows, length):
    months = pd.PeriodIndex(rows["month"], freq="M")
    periods = rows.assign(period=(months.year * 12 + months.month - 1) // length)
    variances = periods.groupby([*KEYS, "period", "seed"])["slope"].sum().groupby([*KEYS, "period"]).var()
    seeds = rows.drop_duplicates([*KEYS, "seed"]).groupby(KEYS, sort=False)
    return pd.DataFrame(
        {
            "premium": seeds["premium"].mean(),
            "over seeds": seeds["premium"].std(),
            "by period": 12
            * variances.groupby(KEYS).sum() ** 0.5
            / (seeds["months"].max() - seeds["flat_months"].max()),
            "stated": seeds["premium_monte_carlo_se"].agg(lambda each: np.sqrt(np.mean(each**2))),
            "least p": seeds["p_value"].min(),
            "most p": seeds["p_value"].max(),
            "verdicts": seeds["verdict"].agg(lambda each: " / ".join(each.unique())),
        }
    )


def across_tenfold_draws(settings, seed):
    """The premia of ordinary regressions across ten times as many stored draws, and their errors."""
    from randfolio.experiments.paths.analysis import analyse
    from randfolio.funds.history import History

    sampling = settings["sampling"] | {"seed": seed, "portfolios": 10 * settings["sampling"]["portfolios"]}
    results = study_of(settings | {"sampling": sampling}).run()
    paths = {name: History(results._store).paths(name) for name in results.tables["summary"]["mandate"].unique()}
    tables = analyse(paths, results._results.settings.inference, seed)
    return tables["summary"].set_index(KEYS), tables["slopes"].set_index([*KEYS, "month"])["slope"]


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("data", type=Path, help="a folder of tidy data")
    parser.add_argument("--period", nargs=2, default=["2000-01", "2018-12"], metavar="YYYY-MM")
    parser.add_argument("--seeds", type=int, default=5)
    parser.add_argument("--portfolios", type=int, default=1000)
    parser.add_argument("--settings", type=yaml.safe_load, default={}, help="YAML, such as '{rebalance_months: 3}'")
    parser.add_argument("--before", type=Path, help="another checkout, to compare with")
    parser.add_argument("--tenfold", action="store_true", help="also regress across ten times the draws")
    options = parser.parse_args()
    settings = {
        "data": {"source": "tidy", "path": str(options.data.resolve())},
        "period": dict(zip(("start", "end"), options.period, strict=True)),
        "universe": {"coverage": 1.0},
        "mandates": ["long_only", "dmf"],
    } | options.settings
    settings["sampling"] = {"portfolios": options.portfolios} | settings.get("sampling", {})
    seeds, length = list(range(1, options.seeds + 1)), settings.get("rebalance_months", 1)
    table = spreads(rows := over_seeds(settings, seeds), length)
    print(table.round(4).to_string(), flush=True)
    if options.before:
        before = spreads(in_checkout(options.before, settings, seeds), length)
        errors = ["over seeds", "by period", "stated"]
        print(f"\nIn {options.before}:\n{before.round(4).to_string()}")
        print(f"\nOur errors over those:\n{(table[errors] / before[errors]).round(2).to_string()}", flush=True)
    if options.tenfold:
        summary, slopes = across_tenfold_draws(settings, len(seeds) + 1)
        error = np.hypot(summary["premium_monte_carlo_se"], table["stated"] / len(seeds) ** 0.5)
        gaps, months = rows.groupby([*KEYS, "month"])["slope"].mean() - slopes, summary["months"]
        compared = {
            "premium": summary["premium"],
            "ours less it, in errors": (table["premium"] - summary["premium"]) / error,
            "months' gaps, in errors": 12 * (gaps**2).groupby(KEYS).sum() ** 0.5 / months / error,
        }
        print(f"\nAcross ten times the draws:\n{pd.DataFrame(compared).round(4).to_string()}")


if __name__ == "__main__":
    if sys.argv[1:2] == ["--child"]:
        over_seeds(*json.loads(sys.argv[2])).to_csv(sys.stdout, index=False)
    else:
        main()
