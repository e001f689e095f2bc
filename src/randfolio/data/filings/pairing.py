"""A 13F as two XML files. The table has neither a date nor a filer, which only the cover gives."""

import re
from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from randfolio.data.filings.records import THIRTEEN_F, Filing, Found, day_of

_DATE = (
    r"(?<!\d)(?:(?P<year>20\d\d)[-_ ]?q(?P<quarter>[1-4])|q(?P<first>[1-4])[-_ ]?(?P<last>20\d\d)"
    r"|(?P<day>20\d\d[-_]?\d\d[-_]?\d\d))(?!\d)"
)
_NO_NAME = r"(form)?[-_ ]?13f(-hr)?|info(rmation)?[-_ ]?table"


def paired(covers: Sequence[Filing], tables: Mapping[str, pa.Table], root: Path, found: Found) -> None:
    """Add the filings of one folder. The tables' names are relative to ``root``."""
    reports = [each for each in covers if not each.is_notice]
    found.add([each for each in covers if each.is_notice])
    pairs = _tables_of(reports, tables)
    taken = {name for names in pairs.values() for name in names}
    for cover in reports:
        own = pairs.get(cover, [])
        found.add([cover], pa.concat_tables([tables[name] for name in own]) if own else None)
    for name in (name for name in tables if name not in taken):
        if filing := _without_cover(name, root / name):
            found.add([filing], tables[name])
        else:
            found.failures[name] = (
                "It is a 13F's table without its cover, and so has no date. Put it in a folder with its "
                "primary_doc.xml, or put the quarter's last day in its name, as in fund_2020-03-31.xml."
            )


def _tables_of(covers: Sequence[Filing], tables: Mapping[str, pa.Table]) -> dict[Filing, list[str]]:
    """Where a folder has several filings, the covers' sums decide, and then the words that the files' names share."""
    if len(covers) == 1 and (len(tables) == 1 or sum(map(len, tables.values())) == covers[0].count):
        return {covers[0]: list(tables)}
    if not covers or not tables:
        return {}
    sums = {name: (len(rows), pc.sum(rows["value"]).as_py() or 0) for name, rows in tables.items()}
    words = {name: set(re.findall(r"[^\W_]+", name)) for name in [*tables, *(each.source for each in covers)]}

    def fit(cover: Filing, name: str) -> int:
        count, total = sums[name]
        agrees = count == cover.count and abs(total - cover.total) <= count
        return 1000 * agrees + len(words[cover.source] & words[name])

    fits = np.array([[fit(cover, name) for name in tables] for cover in covers])
    by_cover, by_table = (fits == fits.max(axis, keepdims=True) for axis in (1, 0))
    is_pair = by_cover & by_table & (by_cover.sum(1, keepdims=True) == 1) & (by_table.sum(0, keepdims=True) == 1)
    return {covers[row]: [list(tables)[column]] for row, column in np.argwhere(is_pair)}


def _without_cover(source: str, path: Path) -> Filing | None:
    """Its name or its folder's must state a quarter's end. Any other day may be that of the filing or download."""
    for text, folder in [(path.stem, path.parent), (path.parent.name, path.parent.parent)]:
        if not (stated := re.search(_DATE, text, re.IGNORECASE)):
            continue
        if stated["day"]:
            day = day_of(re.sub("[-_]", "", stated["day"]))
        else:
            quarter = f"{stated['year'] or stated['last']}Q{stated['quarter'] or stated['first']}"
            day = pd.Period(quarter).end_time.date()
        if day and pd.Timestamp(day).is_quarter_end:
            name = re.sub(f"{_DATE}|{_NO_NAME}", "", text, flags=re.IGNORECASE).strip("-_ .")
            named = [each for each in (folder.name, name) if each and not re.search(_DATE, each, re.IGNORECASE)]
            return Filing(source, THIRTEEN_F, "/".join(named), named[-1] if named else "fund", day, has_cover=False)
    return None
