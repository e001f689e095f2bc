"""What was widened, for the findings, the page and the check of a mandate."""

import pandas as pd

from randfolio.errors import joined
from randfolio.mandates.kinds.stocks import StockWeights
from randfolio.mandates.migration import with_kinds
from randfolio.plurals import agreeing
from randfolio.report.results import Results
from randfolio.report.wording import limit_amounts

MOST_NAMED = 3


def named_apart(table: pd.DataFrame, column: str = "constraint") -> pd.DataFrame:
    """A table of limits to show. A name that two kinds share, as a style and a group may, is followed by its kind."""
    table = with_kinds(table)
    is_shared = table.groupby(column)["kind"].transform("nunique") > 1
    return table.assign(**{column: table[column].mask(is_shared, lambda names: names + " (" + table["kind"] + ")")})


def widened_bands(results: Results) -> pd.DataFrame:
    """`furthest` for each mandate, from the ``table`` that spans most of its months."""
    found = dict[str, list[pd.DataFrame]]()
    for table in (name for name in results.tables if name.endswith("widening")):
        for mandate, rows in results.tables[table].groupby("mandate", sort=False):
            if table == "widening":
                rows = rows.assign(months_set=len(results.rows("diagnostics", mandate=mandate)))
            found.setdefault(mandate, []).append(furthest(rows).assign(table=table))
    widest = [max(each, key=lambda bands: bands["months_set"].iloc[0]) for each in found.values()]
    return pd.concat(widest) if widest else pd.DataFrame(columns=["mandate"])


def furthest(rows: pd.DataFrame) -> pd.DataFrame:
    """Of one mandate's rows of widening, that in which each band moved most. Those widened most often come first."""
    rows = named_apart(rows.reset_index(drop=True))
    bands = (rows["used"] - rows["asked"]).abs().groupby([rows["constraint"], rows["side"]])
    chosen = rows.loc[bands.idxmax()].assign(months=bands.size().to_numpy(), months_widened=rows["month"].nunique())
    return chosen.sort_values("months", ascending=False, kind="stable")


def in_words(bands: pd.DataFrame) -> str:
    """``bands`` is one mandate's `furthest`. The text begins in lower case."""
    parts, first, more = list[str](), bands.iloc[0], len(bands) - MOST_NAMED
    for band in bands.iloc[:MOST_NAMED].itertuples():
        asked, used = limit_amounts(band.unit, band.asked, band.used)
        name = band.constraint if band.kind == StockWeights.title else f"band on {band.constraint}"
        parts.append(f"the {name} {'' if parts else 'went '}from {asked} to {used}")
    sentences = [
        f"bands were widened in {first['months_widened']} of the {first['months_set']} months for which they were set.",
        f"At the furthest, and relative to the benchmark, {joined(parts)}.",
    ]
    if more > 0:
        sentences.append(f"{more} more {'was' if more == 1 else 'were'} widened too.")
    if ((bands["kind"] == StockWeights.title) & (bands["side"] == "lower")).any():
        sentences.append("A stock's own band gives way when that stock cannot be held.")
    return agreeing(" ".join(sentences))
