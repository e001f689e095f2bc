"""Turn a file's columns into dates, numbers and identifiers, or say which cell is in the way."""

from pathlib import Path
from typing import NoReturn

import numpy as np
import pandas as pd
from pandas.api import types

from randfolio.errors import InputError

MISSING = ["", "na", "n/a", "nan", "null", "none", "#n/a", "."]
DATE_FORMATS = {
    r"\d{8}": "%Y%m%d",
    r"\d{6}": "%Y%m",
    r"\d{4}-\d{2}": "%Y-%m",
    r"\d{4}-\d\d?-\d\d?": "%Y-%m-%d",
}


def refuse(path: Path, column: pd.Series, bad: pd.Series, advice: str) -> NoReturn:
    first = int(np.flatnonzero(bad)[0])
    others = f" ({bad.sum() - 1:,} more rows are like it)" if bad.sum() > 1 else ""
    raise InputError(
        f"{path}: column {column.name!r} has {str(column.iloc[first])!r} in data row {first + 1}{others}. {advice}"
    )


def as_text(column: pd.Series) -> pd.Series:
    """Trimmed text, empty where missing. Whole numbers lose a trailing .0, so that ids match across files."""
    if types.is_float_dtype(column) and (column.dropna() % 1 == 0).all():
        column = column.astype("Int64")
    return column.astype("str").str.strip().fillna("")


def as_identifiers(path: Path, column: pd.Series) -> pd.Series:
    text = as_text(column)
    if (text == "").any():
        refuse(path, text, text == "", "Every row needs an identifier.")
    return text


def as_numbers(path: Path, column: pd.Series) -> pd.Series:
    if types.is_numeric_dtype(column):
        return column.astype("float64")
    text = as_text(column)
    text = text.mask(text.str.lower().isin(MISSING))
    try:
        return text.astype("float64")  # exact, where to_numeric may be off in the last digit
    except ValueError:
        bad = pd.to_numeric(text, errors="coerce").isna() & text.notna()
        refuse(path, text, bad, "Write plain numbers such as 0.015, and leave missing values empty.")


def is_text(column: pd.Series) -> bool:
    """Whether a column holds words or dates, rather than numbers that may be badly written."""
    if types.is_numeric_dtype(column):
        return False
    text = as_text(column)
    text = text[~text.str.lower().isin(MISSING)]
    return bool(len(text) and not text.str.fullmatch(r"[-+$(]?[\d., ]+([eE][-+]?\d+)?[%)]?").any())


def as_dates(path: Path, column: pd.Series) -> pd.Series:
    """Days without a time. A bare month stands for its last day."""
    if types.is_datetime64_any_dtype(column):
        dates = column.dt.tz_localize(None).dt.normalize()
    else:
        codes, spellings = pd.factorize(as_text(column))
        days = pd.Series(spellings).str.replace(r"[ T]\d\d:\d\d.*$", "", regex=True)
        parsed = pd.Series(pd.NaT, index=days.index, dtype="datetime64[us]")
        for pattern, form in DATE_FORMATS.items():
            found = pd.to_datetime(days[days.str.fullmatch(pattern)], format=form, errors="coerce")
            parsed[found.index] = found if "%d" in form else found + pd.offsets.MonthEnd(0)
        dates = pd.Series(parsed.to_numpy()[codes], index=column.index)
    bad = ~dates.between("1700-01-01", "2200-01-01")
    if bad.any():
        refuse(path, column, bad, "Write dates as YYYY-MM-DD.")
    return dates.astype("datetime64[ns]")
