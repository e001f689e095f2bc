"""What a step asks of the place where it finds its inputs and keeps what it makes."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import AbstractContextManager
from typing import Any, Protocol

import pandas as pd

Facts = dict[str, Any]
Tables = dict[str, pd.DataFrame]


class Store(Protocol):
    """A key is like a relative path, and its ending says what it holds: .parquet, .npz, or .json for facts alone."""

    def __contains__(self, key: str) -> bool:
        """A folder counts too."""

    def keep(self, key: str, content: pd.DataFrame | Mapping[str, Any] | None = None, /, **facts: Any) -> None:
        """Keep a frame or named arrays, with facts that JSON can hold."""

    def together(self, folder: str) -> AbstractContextManager["Store"]:
        """A store for the keys in ``folder``, which appear all at once or not at all."""

    def frame(self, key: str, **selection: Any) -> pd.DataFrame:
        """``selection`` holds pyarrow's ``columns``, ``filters`` and ``read_dictionary``."""

    def arrays(self, key: str, *names: str) -> dict[str, Any]: ...

    def facts(self, key: str) -> Facts: ...

    def source(self, path: str) -> Any:
        """What a path in the settings stands for: a `Path`, or a frame that was given in Python."""

    def keep_table(self, name: str, table: pd.DataFrame, source: str) -> None:
        """Keep one of the tables that users read. ``source`` names the data."""

    def table(self, name: str) -> pd.DataFrame: ...

    def once(self, item: Sequence[object], make: Callable[[], Tables]) -> Tables:
        """What ``make`` gives, which is kept. ``item`` has all that it takes from the job's itemised keys."""


def stacked(parts: Sequence[Tables]) -> Tables:
    """An empty table has no say in the columns' types."""
    filled = {name: [each[name] for each in parts if len(each[name])] for name in parts[0]}
    return {name: pd.concat(tables or [parts[0][name]], ignore_index=True) for name, tables in filled.items()}


def keyed(table: pd.DataFrame, **keys: object) -> pd.DataFrame:
    """The table with these columns in front."""
    return table.assign(**keys)[[*keys, *table.columns]]
