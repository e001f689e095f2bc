"""What the experiments' jobs share."""

from collections.abc import Mapping
from importlib import import_module
from typing import Any

import numpy as np
import pandas as pd

from randfolio.errors import InputError
from randfolio.pipeline import formats, store
from randfolio.pipeline.config import Settings
from randfolio.pipeline.history import History
from randfolio.pipeline.tables import write_table

Inputs = Mapping[str, Any]
Tables = dict[str, pd.DataFrame]


def run_experiment(job: str, inputs: Inputs, settings: Settings, targets: Mapping[str, str]) -> None:
    """``job`` is a module of this package and its function, as in letters.letter_tables."""
    module, function = job.split(".")
    tables = getattr(import_module(f"{__package__}.{module}"), function)(inputs, **settings)
    source = store.read_origin(inputs["panel"])["source"]
    for name, target in targets.items():
        if target.endswith(".csv"):
            write_table(target, tables[name], source)
        else:
            formats.write_frame(target, tables[name])


def history_of(inputs: Inputs, scoring: Settings) -> History:
    return History(inputs["formations"], inputs["stock_returns"], scoring)


def benchmark_of(inputs: Inputs) -> pd.Series:
    """Monthly returns, indexed by YYYY-MM."""
    return formats.read_frame(inputs["universe"]).set_index("month")["return"]


def period_numbers(periods: list[pd.PeriodIndex]) -> np.ndarray:
    """Each month's holding period, from 0."""
    return np.repeat(np.arange(len(periods)), list(map(len, periods)))


def paths_of(inputs: Inputs, name: str) -> pd.DataFrame:
    path = next(each for each in inputs["paths"] if each.endswith(f"/{name}.parquet"))
    backtest = formats.read_frame(path)
    if "draw" not in backtest:
        raise InputError(f"{path} is from format version 1, without the order of the draws. Add --forcerun join_paths.")
    return backtest


def keyed(table: pd.DataFrame, **keys: object) -> pd.DataFrame:
    """The table with these columns in front."""
    return table.assign(**keys)[[*keys, *table.columns]]
