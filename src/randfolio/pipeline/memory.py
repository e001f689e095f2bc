"""The store of a `Study`, which writes no file."""

import io
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path, PurePath
from typing import Any

import pandas as pd

from randfolio.jobs import table_key
from randfolio.pipeline import formats
from randfolio.pipeline.tables import as_csv, from_csv
from randfolio.store import Facts, Tables

Files = dict[str, formats.Source]


class MemoryStore:
    """A `Store` in the formats of the one on disk, so that both give the same numbers, and draws take little room.

    ``files`` holds each key's bytes, or their path. ``given`` holds the frames that stand for the user's files.
    """

    def __init__(self, files: Files | None = None, given: Mapping[str, Any] | None = None) -> None:
        self.files, self.given = files or {}, given or {}

    def __contains__(self, key: str) -> bool:
        return key in self.files or any(each.startswith(f"{key}/") for each in self.files)

    def keep(self, key: str, content: pd.DataFrame | Mapping[str, Any] | None = None, /, **facts: Any) -> None:
        formats.write(buffer := io.BytesIO(), content, facts)
        self.files[key] = buffer.getvalue()

    @contextmanager
    def together(self, folder: str) -> Iterator["MemoryStore"]:
        draft = MemoryStore()
        yield draft
        self.files |= {f"{folder}/{key}": each for key, each in draft.files.items()}

    def content(self, key: str) -> bytes:
        return found if isinstance(found := self.files[key], bytes) else found.read_bytes()

    def frame(self, key: str, **selection: Any) -> pd.DataFrame:
        return formats.read_frame(self.files[key], **selection)

    def arrays(self, key: str, *names: str) -> dict[str, Any]:
        return formats.read_arrays(self.files[key], *names)

    def facts(self, key: str) -> Facts:
        return formats.read_facts(self.files[key], PurePath(key).suffix)

    def source(self, path: str) -> Any:
        return self.given[path] if path in self.given else Path(path).expanduser()

    def keep_table(self, name: str, table: pd.DataFrame, source: str) -> None:
        self.files[table_key(name)] = as_csv(table, source)

    def table(self, name: str) -> pd.DataFrame:
        return from_csv(self.content(table_key(name)))

    def once(self, item: Sequence[object], make: Callable[[], Tables]) -> Tables:
        return make()
