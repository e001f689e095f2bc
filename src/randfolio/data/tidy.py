"""Read and check a folder in the tidy layout."""

import logging
from os import PathLike
from pathlib import Path

import numpy as np
import pandas as pd

from randfolio.data.columns import as_dates, as_identifiers, as_numbers, as_text, is_text, refuse
from randfolio.data.files import read_table, table_files
from randfolio.data.panel import COLUMNS, UNKNOWN_SECTOR, Panel
from randfolio.errors import InputError, listing, unknown_name

logger = logging.getLogger(__name__)
PERCENT_LIKE = 0.25  # no market's typical daily or monthly move is this large


def read_panel(path: str | PathLike[str], source: str = "tidy") -> Panel:
    """Read the tables ``returns``, ``characteristics`` and ``assets`` (Parquet or CSV) from a folder.

    Returns are decimals; caps and volumes are dollars. Whatever is changed or left out is logged and listed
    in ``panel.notes``. Anything ambiguous raises a ValueError that names the file and column.
    """
    if source != "tidy":
        raise InputError(f"source: {unknown_name('source', source, ['tidy'])}")
    files = table_files(Path(path).expanduser())
    notes: list[str] = []
    returns = _returns(files["returns"], notes)
    characteristics = _characteristics(files["characteristics"], notes)
    assets = _assets(files["assets"], notes)

    traded = pd.Index(returns["asset"].unique())
    for name, table in [("characteristics", characteristics), ("assets", assets)]:
        absent = traded.difference(table["asset"].unique())
        if len(absent) == len(traded):
            raise InputError(
                f"{files[name]} has no asset in common with {files['returns'].name}: it has "
                f"{listing(table['asset'].unique(), 3)}, against {listing(traded, 3)}. Use the same ids in both."
            )
        if len(absent):
            notes.append(f"{files[name].name} has no row for {len(absent)} traded assets: {listing(absent, 5)}.")
    assets = assets.set_index("asset").reindex(traded.union(assets["asset"]).sort_values().rename("asset"))
    assets = assets.reset_index().fillna({"name": "", "sector": ""})
    if (blank := assets["sector"] == "").any():
        notes.append(f"{blank.sum()} assets have no sector and form the sector {UNKNOWN_SECTOR!r}.")
        assets.loc[blank, "sector"] = UNKNOWN_SECTOR
    for note in notes:
        logger.warning(note)
    return Panel(returns, characteristics, assets, notes=tuple(notes))


def _open(path: Path, name: str) -> pd.DataFrame:
    """The table, with its keys parsed."""
    table = read_table(path)
    if missing := [column for column in COLUMNS[name] if column not in table]:
        raise InputError(
            f"{path} lacks the column {listing(missing)}. It has {listing(table.columns)}; rename or add "
            f"columns so that it has {listing(COLUMNS[name])}."
        )
    if table.empty:
        raise InputError(f"{path} has no rows. Export it again.")
    table["asset"] = as_identifiers(path, table["asset"])
    if "date" in COLUMNS[name]:
        table["date"] = as_dates(path, table["date"])
    return table


def _returns(path: Path, notes: list[str]) -> pd.DataFrame:
    table = _open(path, "returns")[list(COLUMNS["returns"])]
    for name in ("ret", "market_cap", "dollar_volume"):
        column = table[name] = as_numbers(path, table[name])
        if np.isinf(column).any():
            refuse(path, column, np.isinf(column), "Leave missing values empty.")
        if name != "ret" and (column < 0).any():
            refuse(path, column, column < 0, "It must be in dollars and not negative; leave missing values empty.")
    returns = table["ret"]
    if (typical := returns[returns != 0].abs().median()) > PERCENT_LIKE:
        raise InputError(
            f"{path}: column 'ret' looks like percent, since its typical size is {typical:.3g}. Divide it by "
            "100: returns must be decimals, 0.01 for 1%."
        )
    if (returns < -1).any():
        advice = "No loss exceeds 100%: divide returns in percent by 100, and leave missing ones empty."
        refuse(path, returns, returns < -1, advice)
    if missing := returns.isna().sum():
        notes.append(f"{path.name}: {missing:,} rows have no return. They count as gaps, and earn 0 if held.")
    return _one_row_each(table, ["date", "asset"], path, notes)


def _characteristics(path: Path, notes: list[str]) -> pd.DataFrame:
    table = _open(path, "characteristics")
    for name in table.columns.drop(["date", "asset"]):
        if is_text(table[name]):
            notes.append(f"{path.name}: column {name!r} is not numeric and was left out.")
            del table[name]
            continue
        column = as_numbers(path, table[name])
        if infinite := np.isinf(column).sum():
            notes.append(f"{path.name}: {infinite:,} infinite values in column {name!r} count as missing.")
        table[name] = column.mask(np.isinf(column))
    table = _one_row_each(table, ["date", "asset"], path, notes)
    if earlier := table.assign(date=table["date"].dt.to_period("M")).duplicated(["date", "asset"]).sum():
        notes.append(f"{path.name}: {earlier:,} rows have a later one in their month, which the study uses.")
    return table


def _assets(path: Path, notes: list[str]) -> pd.DataFrame:
    table = _open(path, "assets")
    table["name"], table["sector"] = as_text(table["name"]), as_text(table["sector"])
    return _one_row_each(table, ["asset"], path, notes)


def _one_row_each(table: pd.DataFrame, keys: list[str], path: Path, notes: list[str]) -> pd.DataFrame:
    """Sort by the keys, collapse identical rows, and refuse rows that share keys but disagree."""
    repeated = table.duplicated(keys, keep=False)
    if repeated.any():
        distinct = table[repeated].drop_duplicates()
        clashing = distinct[distinct.duplicated(keys, keep=False)].sort_values(keys)
        if len(clashing):
            first = clashing.iloc[0]
            differing = clashing.columns[clashing.iloc[:2].nunique(dropna=False) > 1]
            day = f" on {first['date']:%Y-%m-%d}" if "date" in keys else ""
            raise InputError(
                f"{path} has duplicate rows for asset {first['asset']!r}{day} that disagree in "
                f"{listing(differing)} ({len(clashing):,} rows clash in all). Keep one row for each."
            )
        notes.append(f"{path.name}: {repeated.sum() - len(distinct):,} exact copies of rows were dropped.")
        table = table.drop_duplicates(keys)
    return table.sort_values(keys, ignore_index=True)
