"""Hold the configuration against the data, and split the study's months into jobs."""

from itertools import groupby
from pathlib import Path

import pandas as pd

from randfolio.errors import InputError, unknown_name
from randfolio.pipeline import formats, store
from randfolio.pipeline.config import Settings
from randfolio.study.period import holding_months


def plan_months(
    panel: str,
    period: Settings,
    history_months: int,
    batch_months: int,
    mandates: Settings,
    factors: Settings,
    target: str,
) -> None:
    origin = store.read_origin(panel)
    for section, entries in [("factors", factors), ("mandates", mandates)]:
        for name, entry in entries.items():
            _check_names(f"{section}.{name}", entry, origin)
    dates, scored = (
        pd.DatetimeIndex(formats.read_frame(Path(panel, f"{table}.parquet"), columns=["date"])["date"].unique())
        for table in ("returns", "characteristics")
    )
    months = holding_months(dates, scored, period["start"], period["end"], history_months)
    # Batches follow the calendar, so a longer period reuses those already done.
    batches = [list(batch) for _, batch in groupby(months, lambda month: month.ordinal // batch_months)]
    formats.write_json(target, batches=[f"{each[0]}_{each[-1]}" for each in batches], mandates=list(mandates))


def _check_names(where: str, entry: Settings, origin: Settings) -> None:
    for key in ("styles", "sectors", "sector_weights"):
        kind, table = ("style", "characteristics") if key == "styles" else ("sector", "assets")
        valid = origin[f"{kind}s"]
        for name in entry.get(key, {}):
            if name not in valid:
                raise InputError(
                    f"{where}.{key}: {unknown_name(kind, name, valid)} These come from the {table} table. "
                    f"Correct the name or add it to the data; `{name}: null` removes a default one."
                )
