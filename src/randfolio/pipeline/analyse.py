"""Stage `analyse`: the CSV tables."""

from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from randfolio.pipeline import formats, store
from randfolio.pipeline.config import Settings
from randfolio.pipeline.history import batches_of, sampling_tables
from randfolio.pipeline.tables import write_table
from randfolio.study.analysis import analyse, reference_statistics
from randfolio.study.inference import InferenceRules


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
    sampled = [
        sampling_tables(
            name, inputs["formations"], batches_of(name, inputs["bodies"]), batches_of(name, inputs["draws"])
        )
        for name in mandates
    ]
    tables["diagnostics"], tables["widening"] = map(pd.concat, zip(*sampled, strict=True))
    source = store.read_origin(inputs["panel"])["source"]
    for name, table in tables.items():
        write_table(targets[name], table, source)
