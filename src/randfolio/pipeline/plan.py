"""Hold the configuration against the data, and split the study's months into jobs."""

import logging
from itertools import groupby
from pathlib import Path

import pandas as pd

from randfolio.pipeline import formats, store
from randfolio.pipeline.config import Settings
from randfolio.study.needs import check_needs
from randfolio.study.period import holding_months, without_thin_end

logger = logging.getLogger(__name__)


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
    check_needs(factors, mandates, origin["styles"], None if "sector" in origin["lacks"] else origin["sectors"])
    traded, known = (
        formats.read_frame(Path(panel, f"{table}.parquet"), columns=["date"])["date"].value_counts()
        for table in ("returns", "characteristics")
    )
    dates, scored = pd.DatetimeIndex(traded.index), pd.DatetimeIndex(known.index)
    if not period["end"] and (full := without_thin_end(traded))[-1].to_period("M") < dates.max().to_period("M"):
        logger.warning("Under half of the stocks have rows after %s, so the study ends there.", full[-1].date())
        dates = full
    months = holding_months(dates, scored, period["start"], period["end"], history_months)
    # Batches follow the calendar, so a longer period reuses those already done.
    batches = [list(batch) for _, batch in groupby(months, lambda month: month.ordinal // batch_months)]
    formats.write_json(target, batches=[f"{each[0]}_{each[-1]}" for each in batches], mandates=list(mandates))
