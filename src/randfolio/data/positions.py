"""The rows of a fund's or an index's holdings: which are stocks, which are cash, and which are short."""

from collections.abc import Callable, Collection
from typing import Any

import numpy as np
import pandas as pd

from randfolio.data import dated
from randfolio.data.files.columns import Kind, refuse
from randfolio.data.files.reading import Reading
from randfolio.data.files.remarks import is_prose, is_total, note_left_out
from randfolio.data.files.stated_date import stated_date
from randfolio.data.files.table import Table
from randfolio.data.meaning import names
from randfolio.data.meaning.accounting import ExtraColumns
from randfolio.data.meaning.cells import Column
from randfolio.data.meaning.keys import date_column
from randfolio.data.meaning.matching import Matcher
from randfolio.data.meaning.names import says
from randfolio.data.meaning.securities import kinds_of, signed
from randfolio.data.meaning.shared_tickers import refuse_two_firms
from randfolio.data.meaning.vocabulary import CASH, OTHER, STOCK, says_cash
from randfolio.data.spellings import folded
from randfolio.errors import InputError, listing

ROUGH = 0.02  # by how much weights may miss their total


def read_positions(
    table: Table, size: str, matcher: Matcher, reading: Reading, cash: Collection[str] = (), cash_note: str = ""
) -> tuple[pd.DataFrame, ExtraColumns]:
    """``date``, ``asset``, ``size``, ``kind`` and the id as ``written``; and the columns that are still to be checked.

    ``asset`` is the panel's id where there is one. ``kind`` is `STOCK`, `CASH` or `OTHER`, and a short position's size
    is negative. ``cash`` names rows that are cash beside those that say so, and ``cash_note`` says what becomes of it.
    """
    date, day = _dating(table, reading)
    firm = table.first_of(*names.FIRMS)
    others = {"size": (size, Kind.NUMBER)} | ({"name": (firm, Kind.TEXT)} if firm else {})
    rows, extra = dated.read_rows(table, {"date": date} if date else {}, others, matcher, reading, keeps_remarks=True)
    rows = rows.assign(**({} if date else {"date": day}), **({} if firm else {"name": ""}))
    rows = _without_remarks(rows, table, size, matcher, reading)
    extra.keep_rows(rows.index)
    is_unnamed = ~rows["asset"].str.contains(r"\w")
    rows = rows.assign(size=signed(rows["size"], extra, reading), written=rows["asset"].mask(is_unnamed, rows["name"]))
    ids = matcher.match(rows.assign(asset=rows["asset"].mask(is_unnamed, "")), table.short_name, reading)
    kinds, labels = kinds_of(extra, ids.notna())

    is_option = _each(rows["name"], lambda name: says(name, "put|call") and any(map(str.isdigit, name)))
    kinds, labels = kinds.mask(is_option, OTHER), labels.mask(is_option & (labels == ""), rows["name"])
    named, looks_like_cash = {folded(each) for each in cash}, _each(rows["asset"], says_cash)
    is_cash = _each(rows["written"], folded).isin(named) | _each(rows["name"], folded).isin(named) | (kinds == CASH)
    is_cash |= (_each(rows["name"], says_cash) & (ids.isna() | looks_like_cash)) | (looks_like_cash & ids.isna())
    is_cash |= ids.isna() & _each(rows["name"], lambda name: says(name, "money market"))
    for column in extra.columns if is_unnamed.any() else ():
        is_cash |= (rows["written"] == "") & column.marks(says_cash)
    is_idle = ids.isna() & ~is_cash & (rows["size"] == 0)
    for chosen, outcome in [
        (is_cash, cash_note or "counts as cash, which earns nothing"),
        (
            looks_like_cash & ~is_cash & (not cash_note),
            "is a stock in the data, and counts as one. If it is cash, name it in judge.cash",
        ),
        (is_idle, "is not in the data and has no weight, so it was left out"),
    ]:
        if chosen.any():
            shown = rows["written"][chosen].replace("", "(no name)").unique()
            reading.note(f"{table.short_name}: {listing(shown, 5)} {outcome}.")
    own = rows["written"].replace("", "(no name)")
    for code in (rows[each] for each in ("isin", "cusip") if each in rows):  # by which the user could link it
        own = own.mask(is_unnamed & (code != ""), code)
    rows = rows.assign(
        asset=ids.where(ids.notna(), own).astype("str"),
        kind=kinds.mask(is_cash | is_idle, CASH),
    )
    _warn_of_others(rows, labels, table, reading)
    stocks = rows[(rows["kind"] == STOCK) & ids.notna()]
    if firm and 1 < stocks["name"].nunique() <= stocks["asset"].nunique() / 1.5 and (stocks["name"] != "").all():
        at = table.position(firm)  # whose words are too few to be the firms' names
        extra.columns.append(Column(table.headers[at], at, rows["name"].astype("category"), may_describe=False))
        stocks = stocks.assign(name="")
    refuse_two_firms(stocks, extra)
    return rows[["date", "asset", "size", "kind", "written"]], extra


def _each(cells: pd.Series, meaning: Callable[[str], Any]) -> pd.Series:
    return cells.map({cell: meaning(cell) for cell in cells.unique()})


def _dating(table: Table, reading: Reading) -> tuple[str | None, pd.Timestamp | None]:
    """The column of dates, or else the one date. A date that the file states goes before a column of unknown name."""
    if date := date_column(table):
        return date, None
    try:
        return None, stated_date(table, reading)
    except InputError:
        if date := date_column(table, any_name=True):
            return date, None
        raise


def _without_remarks(rows: pd.DataFrame, table: Table, size: str, matcher: Matcher, reading: Reading) -> pd.DataFrame:
    """Without totals and remarks."""
    is_unnamed, has_size = ~rows["asset"].str.contains(r"\w"), np.isfinite(rows["size"])
    label = rows["asset"].mask(is_unnamed, rows["name"])
    is_below = ~has_size[::-1].cummax()[::-1]
    is_text = _each(label, is_prose) | _each(label, says_cash) | (is_below & label.str.contains("[ :]|[a-z]{6}"))
    others = rows.groupby("date")["size"].transform("sum") - rows["size"]
    is_sum = np.isclose(rows["size"], others, rtol=0.01) & (label == "")
    # Total SA is a firm, so a sum has that word alone or the size of one.
    is_sum |= _each(label, is_total) & ((rows["size"] > 0.2 * others) | ~label.str.contains(" "))
    left_out = ((~has_size & (is_unnamed | is_text)) | is_sum) & ~rows["asset"].isin(matcher.known)
    for cells in rows.loc[left_out, ["asset", "name"]].to_numpy():
        note_left_out(table.short_name, cells if any(cells) else ["a sum"], reading)
    if (unusable := (~has_size & ~left_out).to_numpy()).any():
        refuse(table, size, rows["size"].to_numpy(), unusable, "Every holding needs a number.")
    if left_out.all():
        raise InputError(f"{table.name} has no holdings. Export it again.")
    return rows[~left_out]


def _warn_of_others(rows: pd.DataFrame, labels: pd.Series, table: Table, reading: Reading) -> None:
    sizes = rows["size"].abs()
    if (is_other := (rows["kind"] == OTHER) & (sizes > 0)).any():
        share = ((sizes * is_other).groupby(rows["date"]).sum() / sizes.groupby(rows["date"]).sum()).mean()
        shown = (rows["written"] + " (" + labels + ")")[sizes[is_other].sort_values(ascending=False).index].unique()
        reading.warn(
            f"{table.short_name}: options, bonds and other rows that are no stocks were left out, and the stocks take "
            f"their place. They are {share:.1%} of the listed total on average: {listing(shown, 5)}. If the data has "
            "their own returns, name that column under `ignore` in data.columns."
        )


def off_whole(totals: pd.Series) -> pd.Series:
    """By what share each total of weights misses 1, or 100."""
    return (totals / np.where(totals > 10, 100, 1) - 1).abs()


def in_place_of_others(held: pd.DataFrame) -> pd.Series:
    """One date's sizes by asset. The stocks grow to fill the place of what is neither stock nor cash."""
    kinds, sizes = held["kind"].to_numpy(), held["size"].to_numpy(np.float64)
    assets, asset = np.unique(held["asset"].to_numpy(object)[kinds == STOCK], return_inverse=True)
    stocks = np.bincount(asset, sizes[kinds == STOCK], len(assets)).astype(np.float64)
    others, size = max(sizes[kinds == OTHER].sum(), 0), np.abs(stocks).sum()
    index = pd.Index(assets, dtype=held["asset"].dtype, name="asset")
    return pd.Series(stocks * (1 + others / size) if others and size else stocks, index, name="size")
