"""Time and memory of the `clean` stage on synthetic CRSP exports of 5 and 50 million daily rows.

Give `ciz` for that format. The files take 4 GB in the temporary folder.
"""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
from pyarrow import csv

ROOT = Path(__file__).parents[2]
DAYS = pd.bdate_range("1995-01-01", "2022-12-31")
STYLES = ["be_me", "ni_me", "taccruals_at", "ni_be", "gp_at", "ret_12_1", "earnings_variability", "at_be", "beta_60m",
          "ivol_capm_252d", "sale_gr1", "aliq_mat", "market_equity"]  # fmt: skip
COMMON = {"ShareType": "NS", "SecuritySubType": "COM", "USIncFlg": "Y", "IssuerType": "CORP", "PrimaryExch": "N",
          "ConditionalType": "RW", "TradingStatusFlg": "A"}  # fmt: skip


def stock_rows(permno, first, last, is_ciz, rng):
    """In the order of a web export: stock by stock."""
    count = last - first + 1
    returns = rng.normal(0.0003, 0.02, count).round(6)
    prices = (30 * np.cumprod(1 + returns)).round(2) + 0.01
    shares, volumes = np.full(count, rng.integers(10**3, 10**6)), rng.integers(0, 10**6, count)
    keys = {"PERMNO": np.full(count, permno), "date": DAYS.to_numpy()[first : last + 1].astype("datetime64[D]")}
    if is_ciz:
        flags = COMMON | {"SecurityType": "FUND" if permno % 10 == 0 else "EQTY", "DlyDelFlg": "N"}
        values = {"DlyRet": returns, "DlyPrc": prices, "DlyCap": (prices * shares).round(2), "DlyVol": volumes}
        keys["DlyCalDt"] = keys.pop("date")
        return pa.table(keys | values | {name: pa.repeat(flag, count) for name, flag in flags.items()})
    written = pa.concat_arrays([pa.array(["C"]), pa.array(returns[1:]).cast(pa.string())])
    signs = np.where(rng.random(count) < 0.1, -1, 1)
    values = {"COMNAM": pa.repeat(f"SYNTHETIC {permno} INC", count), "PRC": signs * prices, "VOL": volumes}
    return pa.table(keys | values | {"RET": written, "SHROUT": shares})


def export(folder, rows, is_ciz):
    rng, spans, styles, written = np.random.default_rng(1), [], [], 0
    with (folder / "stocks.csv").open("wb") as file:
        for permno in range(10_000, 100_000):
            first, last = np.clip(
                rng.integers(-2000, len(DAYS) - 30) + np.array([0, rng.integers(2100, 4000)]), 0, len(DAYS) - 1
            )
            table = stock_rows(permno, first, last, is_ciz, rng)[: rows - written]
            csv.write_csv(table, file, csv.WriteOptions(include_header=not written, quoting_style="none"))
            spans.append((permno, DAYS[first], DAYS[last]))
            ends = pd.date_range(DAYS[first], DAYS[last], freq="ME")
            values = pd.DataFrame(rng.lognormal(size=(len(ends), len(STYLES))), columns=STYLES)
            styles.append(values.assign(id=permno, eom=ends, gics=45101010))
            if (written := written + len(table)) == rows:
                break
    csv.write_csv(pa.Table.from_pandas(pd.concat(styles), preserve_index=False), folder / "jkp.csv")
    names = pd.DataFrame(spans, columns=["permno", "namedt", "nameendt"])
    if not is_ciz:
        names.assign(shrcd=np.where(names["permno"] % 10, 11, 73), exchcd=1).to_csv(folder / "names.csv")
        gone = names[["permno"]].assign(
            dlstdt=names["nameendt"], dlstcd=np.where(names["nameendt"] < DAYS[-1], 552, 100)
        )
        gone.assign(dlret=-0.2).to_csv(folder / "delistings.csv")


def clean(folder):
    """Seconds, and the peak gigabytes of the largest process."""
    (folder / "my.yaml").write_text("data: {source: crsp, path: export}\nresults: out\n")
    options = ["--snakefile", ROOT / "Snakefile", "--cores", "2", "--configfile", "my.yaml"]
    start = time.perf_counter()
    with (folder / "log").open("w") as log:
        process = subprocess.Popen([sys.executable, "-m", "snakemake", "clean", *options], cwd=folder, stderr=log)
    _, status, usage = os.wait4(process.pid, 0)
    assert status == 0, (folder / "log").read_text()
    return time.perf_counter() - start, usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e9


if __name__ == "__main__":
    print("| Rows | CSV | Time | Peak memory |\n|---|---|---|---|")
    for rows in (5_000_000, 50_000_000):
        with tempfile.TemporaryDirectory() as name:
            (data := Path(name, "export")).mkdir()
            export(data, rows, "ciz" in sys.argv)
            size = sum(file.stat().st_size for file in data.iterdir()) / 1e9
            seconds, peak = clean(Path(name))
            print(f"| {rows:,} | {size:.1f} GB | {seconds:.0f} s | {peak:.1f} GB |", flush=True)
