"""Time the workflow's targets on two cores, each from clean data, on a panel in the tidy layout."""

import argparse
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from manager_errors import SETTINGS
from whole_runs import ROOT, run


def made_up_inputs(data, folder):
    """A signal that changes slowly, and 13 years of quarterly holdings of 20 stocks."""
    rng, known = np.random.default_rng(1), pd.read_parquet(data / "characteristics.parquet", columns=["date", "asset"])
    known["idea"] = (
        pd.Series(rng.standard_normal(len(known))).groupby(known["asset"]).transform(lambda each: each.ewm(9).mean())
    )
    known.to_parquet(folder / "signal.parquet")
    quarters = known[(known["date"] >= "2005-12") & (known["date"].dt.month % 3 == 0)]
    quarters.sort_values("idea").groupby("date").tail(20).assign(weight=0.05).to_csv(folder / "fund.csv", index=False)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("--only", nargs="+", default=["all", "managers", "signal", "judge"])
    parser.add_argument("--folder", type=Path, help="in which to keep the results")
    given = parser.parse_args()
    plain = SETTINGS | {"data": {"source": "tidy", "path": str(given.data.resolve())}, "mandates": ["long_only", "dmf"]}
    with tempfile.TemporaryDirectory() as scratch:
        (folder := (given.folder or Path(scratch)).resolve()).mkdir(parents=True, exist_ok=True)
        made_up_inputs(given.data, folder)
        fund = {"judge": {"holdings": str(folder / "fund.csv")}, "period": {"start": "2006-01", "end": "2018-12"}}
        settings = {
            "all": plain | {"sampling": {"portfolios": 1000}},
            "managers": plain | {"mandates": SETTINGS["mandates"]},
            "signal": plain | {"signal": {"path": str(folder / "signal.parquet")}},
            "judge": plain | fund,
        }
        for target in given.only:
            found = run(ROOT, target, settings[target], folder / f"of_{target}", after="clean")
            print(f"{target}: {found['seconds']:.0f} s; the largest job took {found['largest job, MB']} MB", flush=True)


if __name__ == "__main__":
    main()
