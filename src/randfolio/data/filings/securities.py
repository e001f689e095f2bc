"""Which rows are stocks, and in which unit a 13F gives their values."""

from collections.abc import Sequence
from datetime import date, timedelta

import numpy as np
import pandas as pd

from randfolio.arrays import Flags
from randfolio.data.filings.records import THIRTEEN_F, Filing

KINDS = ("stocks", "options", "debt", "preferred stock", "derivatives", "short-term investments", "other assets")
DOLLARS_FROM = date(2023, 1, 3)  # by the day of filing
DAYS_TO_FILE = 45
# Few stocks cost less than $1 or more than $5,000, so such values per share point to the other unit.
LEAST_PRICE, MOST_PRICE = 1, 5_000
FEW_STOCKS = 5
MOST_IN_FEW = 1e10  # dollars in so few stocks
_BERKSHIRE_A = "084670108"  # which costs several hundred thousand
_CATEGORIES = {
    "stocks": "EC",
    "debt": "DBT|LON|SN|ABS-.*",
    "preferred stock": "EP",
    "derivatives": "DCO|DCR|DE|DFE|DIR|DO",
    "short-term investments": "STIV|RA",
}


def matches(words: pd.Series, pattern: str) -> Flags:
    """For a column of categories."""
    return np.asarray(words.cat.categories.astype("str").str.fullmatch(pattern, case=False), bool)[words.cat.codes]


def kinds_of(rows: pd.DataFrame, is_13f: Flags) -> np.ndarray:
    """Each row's position in `KINDS`. Some filers mark an option only in its title."""
    kinds = np.full(len(rows), KINDS.index("other assets"), np.int8)
    for kind, pattern in _CATEGORIES.items():
        kinds[matches(rows["category"], pattern)] = KINDS.index(kind)
    kinds[is_13f] = KINDS.index("stocks")
    kinds[is_13f & matches(rows["category"], "PRN|PRINCIPAL")] = KINDS.index("debt")
    is_option = matches(rows["side"], "PUT|CALL") | matches(rows["title"], "(PUT|CALL)S?( OPTIONS?)?")
    kinds[is_13f & is_option] = KINDS.index("options")
    return kinds


def usual_unit(filing: Filing) -> int:
    """Dollars for each 1 of value, by the SEC's rule."""
    if filing.form != THIRTEEN_F or (filing.says_dollars and not filing.is_stamped):
        return 1
    filed = filing.filed
    if not filed or filed < filing.period:  # a signature's year may be mistyped
        filed = filing.period + timedelta(DAYS_TO_FILE)
    return 1 if filed >= DOLLARS_FROM else 1000


def units_of(filings: Sequence[Filing], rows: pd.DataFrame) -> tuple[np.ndarray, Flags]:
    """Each filing's unit, which is the usual one unless most of its prices say otherwise; and if it has few prices."""
    usual = np.array(list(map(usual_unit, filings)), int)
    is_priced = (rows["kind"] == 0) & (rows["shares"] > 0) & (rows["value"] > 0) & (rows["cusip"] != _BERKSHIRE_A)
    priced = rows.loc[is_priced & ~matches(rows["title"], r".*\b(W EXP|WTS?|WARRANTS?|RIGHTS?|RTS?)\b.*")]
    owners = priced["filing"].to_numpy()
    prices = priced["value"].to_numpy() / priced["shares"].to_numpy() * usual[owners]
    is_odd = np.where(usual[owners] == 1, prices < LEAST_PRICE, prices > MOST_PRICE)
    count, odd, total = (np.bincount(owners, each, len(filings)) for each in (None, is_odd, priced["value"]))
    are_few = count < FEW_STOCKS
    is_other = (2 * odd > count) & ~(are_few & (usual == 1) & (1000 * total > MOST_IN_FEW))
    return np.where(is_other, 1000 // usual, usual), are_few
