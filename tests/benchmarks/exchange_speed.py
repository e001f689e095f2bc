"""Print the exchange walk's smallest ESS per CPU second on DMF bodies. Run it with `make benchmark`.

Give a results folder, and optionally months, to measure that study's stored bodies too.
"""

import sys
import time
from pathlib import Path

import numpy as np
import pandas as pd
import yaml
from threadpoolctl import threadpool_limits

import randfolio as rf
from randfolio.data.synthetic import synthetic_panel
from randfolio.study.covariance import covariance
from randfolio.study.formation import form
from randfolio.study.mandate import Mandate, month_limits
from randfolio.study.market import Market
from randfolio.study.scores import ScoreRules
from randfolio.study.universe import UniverseRules

DEFAULTS = yaml.safe_load((Path(__file__).parents[2] / "config" / "config.yaml").read_text())
SEEDS = (1, 2, 3)


def synthetic_body(listed):
    market, month = Market(synthetic_panel(listed, "2015-01", "2019-12", seed=1, premia={})), pd.Period("2020-01")
    universe = UniverseRules(**DEFAULTS["universe"] | {"coverage": 1.0})
    formation = form(market, month, universe, ScoreRules(**DEFAULTS["scores"]))
    risk = covariance(market, month, formation.assets, **DEFAULTS["covariance"])
    return month_limits(Mandate(**DEFAULTS["mandates"]["dmf"]), formation, risk).body, formation.benchmark


def measure(name, body, alpha):
    body.interior_point()
    runs = []
    for seed in SEEDS:
        start = time.process_time()
        found = rf.sample(body, 1000, alpha, walk="exchange", seed=seed).diagnostics
        seconds = time.process_time() - start
        runs.append((found.min_ess / seconds, 1e9 * seconds / found.moves, found.max_rhat))
    speed, cost, rhat = np.median(runs, axis=0)
    print(f"{name:<20}{body.n:>7}{speed:>22.0f}{cost:>11.0f}{rhat:>8.3f}")


def main(results=None, *months):
    rf.sample(rf.Body(3), 1, walk="exchange")  # compile
    print(f"Medians of {len(SEEDS)} seeds; warm-up and diagnostics included, the interior point excluded.")
    print(f"{'body':<20}{'names':>7}{'smallest ESS / CPU s':>22}{'ns / move':>11}{'R-hat':>8}")
    for listed in (180, 730):
        measure("synthetic", *synthetic_body(listed))
    if results:
        stored_months = pd.read_csv(Path(results, "tables", "benchmark.csv"))["month"]
        for month in months or stored_months[:: max(1, len(stored_months) // 4)]:
            stored = rf.load_month(results, "dmf", month)
            measure(f"stored {month}", stored.body, stored.benchmark)


if __name__ == "__main__":
    with threadpool_limits(1):
        main(*sys.argv[1:])
