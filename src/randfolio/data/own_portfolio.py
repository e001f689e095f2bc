"""The user's own portfolio: its dated holdings, or only its returns."""

from pathlib import Path

import numpy as np
import pandas as pd

from randfolio.data.checks import check_returns, check_unit, one_row_each
from randfolio.data.files.columns import Kind, read_columns, refuse
from randfolio.data.files.formats import only_table, open_tables
from randfolio.data.files.reading import Reading
from randfolio.errors import InputError, listing


def read_holdings(path: Path, known: pd.Index, reading: Reading) -> dict[pd.Period, pd.Series]:
    """Weights by the month in which they start to earn, which is the one after their date."""
    table = only_table(open_tables([path], ["asset", "date"], reading), "date", "asset")
    size = table.first_of("weight", "value") or "weight"
    frame = read_columns(table, {"date": Kind.DATE, "asset": Kind.ID, size: Kind.NUMBER}, reading)
    if (unusable := ~np.isfinite(frame[size].to_numpy())).any():
        refuse(table, size, frame[size].to_numpy(), unusable, "Every holding needs a number.")
    frame = one_row_each(frame, table.name, reading).astype({"asset": "str"})
    if len(strangers := pd.Index(frame["asset"].unique()).difference(known)):
        raise InputError(
            f"{table.name} holds {listing(strangers, 5)}, which the data does not have. Use its ids, such as "
            f"{listing(known, 3)}. Leave cash out: it is what the weights leave of 1."
        )
    totals = frame.groupby("date")[size].transform("sum")
    if size == "weight" and totals.between(50, 150).all():
        reading.note(f"{table.short_name}: the weights add up to about 100, and were read as percent.")
        frame[size], totals = frame[size] / 100, totals / 100
    if (odd := totals <= 0 if size == "value" else ~totals.between(0.5, 1.5)).any():
        raise InputError(
            f"{table.name}: the holdings of {frame['date'][odd].iloc[0]:%Y-%m-%d} add up to {totals[odd].iloc[0]:.4g}. "
            "Give weights that add up to about 1, or amounts of money in a column named value."
        )
    frame["weight"] = frame[size] / totals if size == "value" else frame[size]
    holdings = {day.to_period("M") + 1: rows.set_index("asset")["weight"] for day, rows in frame.groupby("date")}
    if earlier := frame["date"].nunique() - len(holdings):
        reading.note(f"{table.short_name}: {earlier} dates have a later one in their month, which is used.")
    if (frame["date"].dt.day < 25).any():
        reading.note(f"{table.short_name}: holdings dated within a month are taken as bought at that month's close.")
    return holdings


def read_own_returns(path: Path, reading: Reading) -> pd.Series:
    """Monthly returns, indexed by month. Daily ones are compounded."""
    table = only_table(open_tables([path], ["date"], reading), "date")
    column = table.first_of("ret", "return", "returns") or "ret"
    frame = read_columns(table, {"date": Kind.DATE, column: Kind.RETURN}, reading)
    check_unit(frame[column].to_numpy(), table, f"column {column!r}", reading)
    check_returns(frame[column].to_numpy(), table, column)
    frame["asset"] = pd.Categorical(["your portfolio"] * len(frame))
    returns = one_row_each(frame, table.name, reading).set_index("date")[column]
    if missing := returns.isna().sum():
        reading.note(f"{table.short_name}: {missing} rows have no return and were left out.")
    days = returns.dropna().index
    monthly = (1 + returns.dropna()).groupby(days.to_period("M")).prod() - 1
    if len(days) > 1 and days.diff().median() > pd.Timedelta(days=45):
        raise InputError(f"{table.name} has its rows months apart. Give daily or monthly returns.")
    if len(days) > 2 * len(monthly):
        edges = [
            day.to_period("M") for day, is_cut in [(days[0], days[0].day > 5), (days[-1], days[-1].day < 26)] if is_cut
        ]
        if edges:
            reading.note(f"{table.short_name} covers only part of {listing(edges)}, which was left out.")
        monthly = monthly.drop(edges)
    return monthly
