"""What jobs have made, kept under a hash of all that it depends on: in memory, or in a folder for another day."""

import json
import logging
import shutil
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from randfolio.atomic import Location, atomically
from randfolio.errors import InputError
from randfolio.pipeline.fingerprints import digest, frame_digest
from randfolio.pipeline.memory import Files, MemoryStore
from randfolio.store import Tables

logger = logging.getLogger(__name__)
MANIFEST, VERSION = "manifest.json", 1


@dataclass(frozen=True)
class Made:
    """Files by their keys, and the hash of each one's content."""

    files: Files
    digests: dict[str, str]

    @staticmethod
    def of(store: MemoryStore) -> "Made":
        return Made(store.files, {key: digest(store.content(key)) for key in sorted(store.files)})

    def under(self, key: str) -> "Made":
        """That key, or all in that folder."""
        digests = {each: found for each, found in self.digests.items() if f"{each}/".startswith(f"{key}/")}
        return Made({each: self.files[each] for each in digests}, digests)


class Work:
    def __init__(self, folder: Location | None = None) -> None:
        self._folder = None if folder is None else Path(folder).expanduser().absolute()
        self._made: dict[str, Made] = {}

    def made(self, fingerprint: str, make: Callable[[], MemoryStore]) -> Made:
        """``make`` is called only if nothing whole is kept under the fingerprint."""
        if not self.found(fingerprint):
            made = Made.of(make())
            self._made[fingerprint] = _written(made, self._folder / fingerprint) if self._folder else made
        return self._made[fingerprint]

    def found(self, fingerprint: str) -> Made | None:
        if self._folder and not (self._folder / fingerprint).exists():
            return None
        if self._folder and fingerprint not in self._made and (made := _read(self._folder / fingerprint)):
            self._made[fingerprint] = made
        return self._made.get(fingerprint)

    def forget(self, fingerprint: str) -> None:
        self._made.pop(fingerprint, None)
        if self._folder:
            shutil.rmtree(self._folder / fingerprint, ignore_errors=True)

    def once(self, context: Callable[[], str], item: Sequence[object], make: Callable[[], Tables]) -> Tables:
        """A `Store.once` for the job whose ``context`` is the hash of all but its itemised keys."""

        def keep() -> MemoryStore:
            store, tables = MemoryStore(), make()
            for name, table in tables.items():
                store.keep(f"{name}.parquet", table)
            store.keep("names.json", names=list(tables))
            return store

        parts = (frame_digest(each) if isinstance(each, pd.DataFrame | pd.Series) else each for each in item)
        store = MemoryStore(self.made(digest(context(), *parts), keep).files)
        return {name: store.frame(f"{name}.parquet") for name in store.facts("names.json")["names"]}


def _written(made: Made, folder: Path) -> Made:
    try:
        with atomically(folder, folder=True) as draft:
            for key in made.files:
                (draft / key).parent.mkdir(parents=True, exist_ok=True)
                (draft / key).write_bytes(MemoryStore(made.files).content(key))
            (draft / MANIFEST).write_text(json.dumps({"format_version": VERSION, "files": made.digests}))
    except OSError as error:
        raise InputError(
            f"{folder.parent} cannot be written to ({error.strerror}). Make room, or choose another folder."
        ) from None
    return Made({key: folder / key for key in made.files}, made.digests)


def _read(folder: Path) -> Made | None:
    with suppress(OSError, ValueError, KeyError, TypeError):
        digests = json.loads((folder / MANIFEST).read_text())["files"]
        if (made := Made.of(MemoryStore({key: folder / key for key in digests}))).digests == digests:
            return made
    logger.warning("The work kept in %s is damaged, so it is done again.", folder)
    return None
