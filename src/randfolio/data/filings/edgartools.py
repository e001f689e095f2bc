"""The frames of the library edgartools, to which the user has added a date and perhaps a fund."""

from typing import Any

import pandas as pd

from randfolio.data.files.columns import Kind, read_columns
from randfolio.data.files.reading import Reading
from randfolio.data.files.table import as_key
from randfolio.data.filings.records import NPORT, THIRTEEN_F, Filing, Found, as_rows
from randfolio.data.frames import frame_table
from randfolio.data.meaning.names import DATES
from randfolio.errors import InputError

UNNAMED = "fund"
_COLUMNS = {
    THIRTEEN_F: {
        "value": "Value",
        "shares": "SharesPrnAmount",
        "cusip": "Cusip",
        "ticker": "Ticker",
        "name": "Issuer",
        "title": "Class",
        "category": "Type",
        "side": "PutCall",
    },
    NPORT: {
        "value": "value_usd",
        "category": "asset_category",
        "cusip": "cusip",
        "isin": "isin",
        "ticker": "ticker",
        "name": "name",
        "side": "payoff_profile",
        "currency": "currency_code",
    },
}
_MARKS = {THIRTEEN_F: ["Cusip", "Value", "SharesPrnAmount"], NPORT: ["value_usd", "asset_category"]}


def is_edgartools(source: Any) -> bool:
    """Whether it is a 13F's ``infotable`` or ``holdings``, an N-PORT's ``investment_data()``, or several stacked."""
    return isinstance(source, pd.DataFrame) and bool(_forms_of(source))


def _forms_of(frame: pd.DataFrame) -> list[str]:
    return [form for form, marks in _MARKS.items() if set(marks) <= set(frame.columns)]


def read_frame(frame: pd.DataFrame, reading: Reading) -> Found:
    """The rows of one fund and date are one report."""
    if not (forms := _forms_of(frame)) or frame.columns.has_duplicates:
        raise InputError(
            "The frame is none of edgartools'. Give a 13F's infotable or holdings, or an N-PORT's investment_data(), "
            "with each column once."
        )
    levels = [name for name in frame.index.names if name is not None and name not in frame]
    frame = (frame.reset_index(levels) if levels else frame).reset_index(drop=True)
    keys, found = _keys(frame, reading), Found()
    is_nport = frame[_MARKS[NPORT]].notna().any(axis=1) if len(forms) > 1 else pd.Series(forms == [NPORT], frame.index)
    for form in forms:
        is_own = is_nport == (form == NPORT)
        owners, reports = pd.MultiIndex.from_frame(keys[is_own]).factorize() if is_own.any() else ([], [])
        filings = [
            Filing(f"{fund}, {day:%Y-%m-%d}", form, fund, fund, day.date(), says_dollars=True) for fund, day in reports
        ]
        cells = {ours: frame[theirs][is_own] for ours, theirs in _COLUMNS[form].items() if theirs in frame}
        found.add(
            filings, as_rows({ours: each.astype("string").fillna("").tolist() for ours, each in cells.items()}), owners
        )
    return found


def _keys(frame: pd.DataFrame, reading: Reading) -> pd.DataFrame:
    columns = {as_key(str(name)): name for name in frame}
    dates = [columns[name] for name in (*DATES, "report_period", "reporting_period", "period") if name in columns]
    if not dates:
        raise InputError(
            "The frame from edgartools has no date. Add the day of the holdings: "
            "frame.assign(date=report.report_period) for a 13F, and report.reporting_period for an N-PORT."
        )
    keys = pd.DataFrame({"fund": frame.get(columns.get("fund"), UNNAMED), "date": frame[dates[0]]})
    read = read_columns(frame_table("The frame from edgartools", keys), {"fund": Kind.ID, "date": Kind.DATE}, reading)
    if len(read) != len(frame):
        raise InputError("The frame from edgartools has rows without a date or a fund. Fill those in.")
    return read.astype({"fund": object}).set_axis(frame.index)
