"""The files of Jensen, Kelly and Pedersen: stock characteristics, and factor and theme returns."""

from collections.abc import Sequence
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from randfolio.data.checks import check_returns, check_unit, keep_rows, one_row_each, stacked, usable_styles
from randfolio.data.codes import among, as_permnos
from randfolio.data.files.columns import Kind, read_columns
from randfolio.data.files.formats import only_table, open_tables
from randfolio.data.files.reading import Reading
from randfolio.data.files.table import Table
from randfolio.data.months import month_ends, month_numbers
from randfolio.data.options import checked_options, column_aliases
from randfolio.data.panel import Screen
from randfolio.errors import InputError, listing

# The paper's Table 4. Size is made from market equity.
STYLES = {
    "book_to_market": "be_me",
    "earnings_to_price": "ni_me",
    "accruals": "taccruals_at",
    "roe": "ni_be",
    "cash_profitability": "gp_at",
    "earnings_variability": "earnings_variability",
    "leverage": "at_be",
    "beta": "beta_60m",
    "idiosyncratic_vol": "ivol_capm_252d",
    "sales_growth": "sale_gr1",
    "liquidity": "aliq_mat",
    "momentum": "ret_12_1",
}
MARKET_EQUITY = ("market_equity", "me")
SCREENS = {"excntry": "USA", "source_crsp": "1", "obs_main": "1", "primary_sec": "1", "common": "1", "exch_main": "1"}
COLUMNS = ("id", "permno", "eom", "gics", *SCREENS, *MARKET_EQUITY, *STYLES.values())
GICS_SECTORS = {
    "10": "Energy", "15": "Materials", "20": "Industrials", "25": "Consumer Discretionary", "30": "Consumer Staples",
    "35": "Health Care", "40": "Financials", "45": "Information Technology", "50": "Communication Services",
    "55": "Utilities", "60": "Real Estate",
}  # fmt: skip


def read_jkp_factors(path: str | PathLike[str], **options: Any) -> pd.DataFrame:
    """Read a file of Jensen, Kelly and Pedersen's factor or theme returns.

    Parameters
    ----------
    path : str or path
        The file, zipped or not, with ``date``, ``name`` and ``ret``. It holds one location, frequency and weighting.
    **options
        Those of `read_panel`, for a file that a spreadsheet has saved again.

    Returns
    -------
    DataFrame
        Dates × factors or themes. Returns are decimals, for the period that ends on their date, and already carry
        each factor's direction.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> import randfolio as rf
    >>> lines = ["name,date,ret", "value,2020-01-31,-0.04", "momentum,2020-01-31,0.03"]
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     _ = (file := pathlib.Path(folder, "themes.csv")).write_text("\\n".join(lines))
    ...     themes = rf.read_jkp_factors(file)
    >>> themes.loc["2020-01-31"].to_dict()
    {'momentum': 0.03, 'value': -0.04}
    """
    with Reading(checked_options(options)) as reading:
        table = only_table(open_tables([Path(path).expanduser()], ["date"], reading), "date", "name", "ret")
        variants = [name for name in ("location", "freq", "weighting") if name in table]
        kinds = {"date": Kind.DATE, "name": Kind.ID, "ret": Kind.RETURN} | dict.fromkeys(variants, Kind.TEXT)
        frame = read_columns(table, kinds, reading)
        reading.note_unused(table.short_name, table.unread())
        for name in variants:
            if len(found := frame[name].cat.categories) > 1:
                raise InputError(f"{table.name} mixes several values of {name!r}: {listing(found, 5)}. Keep one.")
        check_unit(frame["ret"].to_numpy(), table, "column 'ret'", reading)
        check_returns(frame["ret"].to_numpy(), table, "ret")
        frame = one_row_each(frame.rename(columns={"name": "asset"}), table.name, reading)
    return frame.astype({"asset": "str"}).pivot(index="date", columns="asset", values="ret").rename_axis(columns=None)


def is_jkp(table: Table) -> bool:
    has_keys = table.first_of("id", "permno") and table.first_of("eom", "date")
    return bool(has_keys and table.first_of("eom", *STYLES.values()))


def read_characteristics(
    tables: Sequence[Table], permnos: pd.Index, own_styles: Sequence[str], reading: Reading
) -> tuple[pd.DataFrame, pd.DataFrame | None]:
    """The styles of these stocks at each month's end, and their dated sectors if the files have GICS codes."""
    for style in own_styles:
        if leading := [name for name in column_aliases(reading.options)[style] if "lead" in name]:
            raise InputError(
                f"data.columns.{style}: {leading[0]} is a later month's value. A style may not look ahead."
            )
    frames = [_rows(table, permnos, own_styles, reading) for table in tables]
    if not sum(map(len, frames)):
        raise InputError(
            f"{tables[0].name} has no stock in common with the CRSP files, among its rows that pass JKP's screens. Its "
            f"id must be CRSP's permno, such as {listing(permnos, 3)}. Export the country USA."
        )
    rows = one_row_each(stacked(frames), tables[0].name if len(tables) == 1 else "The JKP data", reading)
    if absent := [name for name in STYLES if name not in rows]:
        reading.note(f"The JKP data lacks {listing(f'{STYLES[name]} ({name})' for name in absent)}.")
    if len(unmatched := permnos.difference(rows["asset"].unique().astype("str"))):
        reading.note(f"The JKP data has no row for {len(unmatched):,} eligible stocks: {listing(unmatched, 5)}.")
    sectors = None
    if "gics" in rows:
        names = rows.pop("gics").map(lambda code: GICS_SECTORS.get(str(code)[:2], ""))
        sectors = rows[["date", "asset"]].assign(sector=names)
    return usable_styles(rows, "The JKP data", reading), sectors


def _rows(table: Table, permnos: pd.Index, own_styles: Sequence[str], reading: Reading) -> pd.DataFrame:
    names = {"date": table.first_of("eom", "date"), "asset": table.first_of("id", "permno")}
    names |= {style: table.first_of(style, column) for style, column in STYLES.items()}
    names |= {"size": table.first_of(*MARKET_EQUITY)} | {style: table.first_of(style) for style in own_styles}
    found = {ours: theirs for ours, theirs in (names | {"gics": table.first_of("gics")}).items() if theirs}
    screens = [name for name in SCREENS if name in table]
    kinds = {theirs: {"date": Kind.DATE, "asset": Kind.TEXT}.get(ours, Kind.NUMBER) for ours, theirs in found.items()}
    frame = read_columns(table, kinds | dict.fromkeys(screens, Kind.TEXT), reading, letters=True)

    stocks = frame[found["asset"]]
    tests = {f"JKP {name} is {SCREENS[name]}": among(frame[name], [SCREENS[name], "TRUE"]) for name in screens}
    kept = np.ones(len(frame), dtype=bool)
    for name, passes in (tests | {"JKP stock is eligible in CRSP": among(stocks, permnos)}).items():
        reading.screened(Screen(name, int((kept & ~passes).sum()), stocks[kept & ~passes].nunique()))
        kept &= passes
    frame = keep_rows(pd.DataFrame({ours: frame[theirs] for ours, theirs in found.items()}, copy=False), kept)
    frame["asset"] = as_permnos(frame["asset"].cat.remove_unused_categories())
    frame["date"] = month_ends(month_numbers(frame["date"]))
    if "size" in frame and "size" not in own_styles:
        frame["size"] = np.log(1e6 * frame["size"].where(frame["size"] > 0))
    return frame
