"""Stage `analyse`: the CSV tables."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, fields
from pathlib import Path
from typing import Any

import pandas as pd

from randfolio.pipeline import formats, store
from randfolio.pipeline.config import Settings
from randfolio.pipeline.tables import write_table
from randfolio.study.analysis import analyse, reference_statistics
from randfolio.study.inference import InferenceRules
from randfolio.study.widening import Widening


def write_tables(
    inputs: Mapping[str, Any],
    mandates: Sequence[str],
    inference: Settings,
    seed: int,
    targets: Mapping[str, str],
) -> None:
    backtests = dict(zip(mandates, map(formats.read_frame, inputs["paths"]), strict=True))
    tables = analyse(backtests, InferenceRules(**inference), seed)
    tables["quintiles"] = reference_statistics(formats.read_frame(inputs["references"]))
    universe = formats.read_frame(inputs["universe"])
    tables["benchmark"] = universe[["month", "return", "assets"]]
    tables["universe"] = universe.drop(columns="return")
    tables["diagnostics"], tables["widening"] = _sampling_tables(mandates, inputs["bodies"], inputs["draws"])
    source = store.read_origin(inputs["panel"])["source"]
    for name, table in tables.items():
        write_table(targets[name], table, source)


def _sampling_tables(
    mandates: Sequence[str], bodies: Sequence[str], draws: Sequence[str]
) -> tuple[pd.DataFrame, pd.DataFrame]:
    diagnostics, widening = [], []
    for mandate in mandates:
        built, drawn = (
            store.month_folders(batch for batch in batches if Path(batch).parent.name == mandate)
            for batches in (bodies, draws)
        )
        for month in sorted(built):
            key = {"mandate": mandate, "month": str(month)}
            widened = store.read_widening(built[month], month)
            diagnostics.append(key | asdict(store.read_diagnostics(drawn[month], month)) | {"relaxed": bool(widened)})
            widening += [key | asdict(each) for each in widened]
    columns = ["mandate", "month", *(each.name for each in fields(Widening))]
    return pd.DataFrame(diagnostics), pd.DataFrame(widening, columns=columns)
