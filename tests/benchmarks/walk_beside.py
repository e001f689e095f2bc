"""The smallest ESS per CPU second under the study's law, beside another checkout, on months of DMF.

Each checkout stays loaded in a process of its own, and the two take turns at every run, since a shared machine's speed
drifts. The interior point, the warm-up and the diagnostics are timed; imports and compilation are not.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
import time
from contextlib import ExitStack
from pathlib import Path

import numpy as np

import randfolio as rf
from randfolio.geometry.body import system_of

OWN_SOURCE = Path(__file__).parents[2] / "src"
MONTHS = ["2004-10", "2007-02", "2009-07", "2011-11", "2014-04", "2016-08", "2018-05"]


def save_months(data, months, folder):
    """Those that the folder lacks. Without data, they are from a synthetic market of about 600 stocks."""
    if missing := [month for month in months if not (folder / f"{month}.npz").exists()]:
        settings = {"universe": {"coverage": 1.0}, "synthetic": {"stocks": 700, "start": "1998-01", "end": "2018-12"}}
        study = rf.Study(data and rf.read_panel(data), settings, cores=1)
    for month in missing:
        known = study.month(month, "dmf")
        system = system_of(known.body)
        rows, [cap] = system.rows, system.ellipsoids
        arrays = {"lower": system.lower, "upper": system.upper, "alpha": known.benchmark, "S": cap.matrix}
        np.savez(folder / month, A=rows.matrix, A_lower=rows.lower, A_upper=rows.upper, limit=cap.limit, **arrays)


def serve():
    """Answer each line of a file, a count and a seed with the smallest ESS and the seconds."""
    for line in sys.stdin:
        file, count, seed = json.loads(line)
        saved = dict(np.load(file))
        limits = [rf.Bounds(saved["lower"], saved["upper"]), rf.Linear(saved["A"], saved["A_lower"], saved["A_upper"])]
        body = rf.Body(len(saved["lower"]), [*limits, rf.Quadratic(saved["S"], float(saved["limit"]))])
        start = time.process_time()
        found = rf.sample(body, count, saved["alpha"], seed=seed).diagnostics
        print(json.dumps([found.min_ess, time.process_time() - start]), flush=True)


def ask(worker, *request):
    print(json.dumps(request), file=worker.stdin, flush=True)
    return json.loads(worker.stdout.readline())


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("before", type=Path, help="the src folder of the other checkout")
    parser.add_argument("--data", type=Path, help="a panel in the tidy layout")
    parser.add_argument("--months", nargs="+", default=MONTHS)
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--keep", type=Path, help="a folder in which to keep the months' bodies for the next run")
    given = parser.parse_args()
    with ExitStack() as stack:
        (folder := given.keep or Path(stack.enter_context(tempfile.TemporaryDirectory()))).mkdir(exist_ok=True)
        save_months(given.data, given.months, folder)
        pipes, workers = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}, []
        for source in (OWN_SOURCE, given.before):
            environment = os.environ | {"PYTHONPATH": str(source.resolve()), "OPENBLAS_NUM_THREADS": "1"}
            command = [sys.executable, __file__, "--serve"]
            workers.append(stack.enter_context(subprocess.Popen(command, env=environment, **pipes)))
            ask(workers[-1], str(folder / f"{given.months[0]}.npz"), 1, 0)  # compile
        print("| Month | ESS a second | Before | Ratio | Seconds | Before |\n|---|---|---|---|---|---|")
        ratios = []
        for month in given.months:
            file = str(folder / f"{month}.npz")
            runs = [[ask(each, file, 1000, seed) for each in workers] for seed in range(1, given.seeds + 1)]
            ess, seconds = np.mean(runs, axis=0).T
            now, before = ess / seconds
            ratios.append(now / before)
            cells = f"{now:,.0f} | {before:,.0f} | {ratios[-1]:.2f} | {seconds[0]:.2f} | {seconds[1]:.2f}"
            print(f"| {month} | {cells} |", flush=True)
        print(f"The geometric mean of the ratios is {np.exp(np.log(ratios).mean()):.2f}.")


if __name__ == "__main__":
    serve() if sys.argv[1:] == ["--serve"] else main()
