"""Find the monthly factor returns among some files and folders."""

from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from randfolio.data.french import read_french
from randfolio.data.jkp import read_jkp_factors
from randfolio.data.locate import input_files
from randfolio.errors import InputError

FRENCH = {name.lower(): name for name in ("Mkt-RF", "SMB", "HML", "RMW", "CMA", "Mom", "RF")} | {
    "wml": "Mom",
    "umd": "Mom",
}


def read_factor_files(paths: Sequence[str]) -> dict[str, pd.DataFrame]:
    """The tables ``french`` and ``jkp``, as far as they are found, indexed by month as YYYY-MM.

    A file that is named must be one of them. In a folder, other files are passed over.
    """
    french, found = [], dict[str, pd.DataFrame]()
    for path in (Path(each).expanduser() for each in paths):
        for file in input_files(path, ""):
            try:
                kind, table = _monthly_factors(file)
            except InputError as error:
                if file == path:
                    raise InputError(f"paper.factor_files: {error}") from None
                continue
            if kind == "french":
                french.append(table)
            elif "jkp" not in found or table.shape[1] < found["jkp"].shape[1]:  # the themes before the factors
                found["jkp"] = table
    if french:  # SMB differs between the files, and the five-factor one's goes with RMW and CMA
        joined = pd.concat(sorted(french, key=lambda table: -table.shape[1]), axis=1)
        found["french"] = joined.loc[:, ~joined.columns.duplicated()]
    return found


def _monthly_factors(file: Path) -> tuple[str, pd.DataFrame]:
    try:
        kind, table = "french", read_french(file).rename(columns=lambda name: FRENCH.get(name.lower(), name))
        table = table[table.columns.intersection(list(FRENCH.values()))]
    except InputError:
        table = pd.DataFrame()
    if table.empty:
        try:
            kind, table = "jkp", read_jkp_factors(file)
        except InputError as error:
            raise InputError(f"{file} has neither French's factors nor JKP's. Read as JKP's: {error}") from None
    table.index = table.index.strftime("%Y-%m")
    if table.index.has_duplicates:
        raise InputError(f"{file} has several rows a month. Download the monthly file.")
    return kind, table
