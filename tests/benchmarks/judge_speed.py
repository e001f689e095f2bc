"""Fifty funds in one call, beside a call for each in another checkout. Each side has a process of its own."""

import argparse
import json
import os
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd

import randfolio as rf


def timed(data, file, settings, calls):
    """Seconds from the panel to the last verdict. With ``calls``, only so many funds are judged, one at a time."""
    panel, rows = rf.read_panel(data), pd.read_csv(file)
    start, study, ends = time.perf_counter(), rf.Study(panel, settings), []
    for own in [each.drop(columns="fund") for _, each in rows.groupby("fund")][:calls] if calls else [rows]:
        study.judge(holdings=own)
        ends.append(time.perf_counter() - start)
    print(json.dumps({"ends": ends, "megabytes": resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024}))


def main():
    from made_funds import TASTES, Stocks, as_rows, fund

    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="a folder in the tidy layout")
    parser.add_argument("other", type=Path, help="the other checkout")
    parser.add_argument("--funds", type=int, default=50)
    parser.add_argument("--calls", type=int, default=50, help="fewer are scaled up, from the second on")
    parser.add_argument("--mandate", default="dmf")
    given, rng, months = parser.parse_args(), np.random.default_rng(1), pd.period_range("2013-01", "2017-12", freq="M")
    stocks, tastes = Stocks.of(rf.read_panel(given.data)), list(TASTES.values())
    funds = {f"f{k:02d}": fund(stocks, months, rng, tastes[k % 7](stocks, rng))[0] for k in range(given.funds)}
    settings = {"period": {"start": str(months[0]), "end": str(months[-1])}, "judge": {"mandate": given.mandate}}
    with tempfile.TemporaryDirectory() as folder:
        as_rows(funds).to_csv(file := f"{folder}/funds.csv", index=False)

        def side(root, calls):
            command = [sys.executable, __file__, "--timed", json.dumps([str(given.data), file, settings, calls])]
            done = subprocess.run(command, env=os.environ | {"PYTHONPATH": str(root / "src")}, stdout=subprocess.PIPE)
            return json.loads(done.stdout.splitlines()[-1])

        ours, theirs = side(Path(__file__).parents[2], 0), side(given.other, given.calls)
    first, *later = theirs["ends"]
    each = (later[-1] - first) / len(later)
    whole = first + each * (given.funds - 1)
    print(f"One call: {ours['ends'][0]:.1f} s, in {ours['megabytes']:.0f} MB.")
    print(
        f"A call for each: {first:.1f} s for the first and {each:.2f} s for each of {len(later)} more: {whole:.0f} s."
    )
    print(f"That is {whole / ours['ends'][0]:.1f} times as long.")


if __name__ == "__main__":
    timed(*json.loads(sys.argv[2])) if sys.argv[1:2] == ["--timed"] else main()
