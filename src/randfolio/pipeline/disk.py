"""The workflow's store: a results folder."""

import zipfile
import zlib
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import pandas as pd

from randfolio.atomic import Location, atomically
from randfolio.pipeline import formats
from randfolio.pipeline.layout import Layout, StoreError, damaged
from randfolio.pipeline.tables import as_csv, from_csv, write_latex
from randfolio.store import Facts, Tables


class DiskStore:
    """A `Store` whose keys are files in the results' ``store``, or in ``folder``. Each appears whole or not at all."""

    def __init__(self, results: Location, folder: Path | None = None) -> None:
        self._out = Layout(results)
        self._folder = folder or Path(self._out.store)

    def __contains__(self, key: str) -> bool:
        return (self._folder / key).exists()

    def keep(self, key: str, content: pd.DataFrame | Mapping[str, Any] | None = None, /, **facts: Any) -> None:
        with atomically(self._folder / key) as draft, draft.open("wb") as file:
            formats.write(file, content, facts)

    @contextmanager
    def together(self, folder: str) -> Iterator["DiskStore"]:
        with atomically(self._folder / folder, folder=True) as draft:
            yield DiskStore(self._out.root, draft)

    def frame(self, key: str, **selection: Any) -> pd.DataFrame:
        self.facts(key)
        with self._reading(key) as path:
            return formats.read_frame(path, **selection)

    def arrays(self, key: str, *names: str) -> dict[str, Any]:
        self.facts(key)
        with self._reading(key) as path:
            return formats.read_arrays(path, *names)

    def facts(self, key: str) -> Facts:
        with self._reading(key) as path:
            return formats.read_facts(path, path.suffix)

    def source(self, path: str) -> Path:
        return Path(path).expanduser()

    def keep_table(self, name: str, table: pd.DataFrame, source: str) -> None:
        """CSV cannot show that it was cut short, so the store keeps each table's size."""
        content = as_csv(table, source)
        write_latex(self._out, name, content, source)
        with atomically(self._out.table(name)) as draft:
            self.keep(f"table_sizes/{name}.json", bytes=draft.write_bytes(content))

    def table(self, name: str) -> pd.DataFrame:
        content, size = Path(self._out.table(name)).read_bytes(), f"table_sizes/{name}.json"
        if size in self and self.facts(size)["bytes"] != len(content):
            raise damaged(self._out.table(name), "its size has changed since it was written")
        return from_csv(content)

    def once(self, item: Sequence[object], make: Callable[[], Tables]) -> Tables:
        return make()

    @contextmanager
    def _reading(self, key: str) -> Iterator[Path]:
        path = self._folder / key
        try:
            yield path
        except formats.NewerFormatError as error:
            raise StoreError(
                f"{path} has format version {error}, from a newer randfolio. Upgrade to read it."
            ) from None
        except (OSError, ValueError, KeyError, EOFError, zipfile.BadZipFile, zlib.error) as error:
            raise damaged(path, error) from None
