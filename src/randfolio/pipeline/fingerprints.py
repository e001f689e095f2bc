"""Hashes of what a job depends on: its code, and the user's files. Light on imports."""

import hashlib
import re
from collections.abc import Iterable, Mapping
from functools import cache
from pathlib import Path
from typing import Any

from randfolio.config.settings import Settings
from randfolio.data.download import fetch_industries
from randfolio.data.locate import files_under, input_files
from randfolio.errors import InputError
from randfolio.jobs import Job

PACKAGE = Path(__file__).parents[1]
MOST_BYTES_READ = 500 * 10**6  # for one setting; beyond it, sizes and times stand for the content
_IMPORT = re.compile(r"^ *from randfolio([\w.]*) import (\([^)]*\)|[^#\n]*)", re.MULTILINE)
_FOR_TYPES_ONLY = re.compile(r"^if TYPE_CHECKING:\n(?: .*\n|\n)*", re.MULTILINE)


def digest(*parts: object) -> str:
    """Of bytes, and of values whose repr says all about them."""
    found = hashlib.sha256()
    for part in parts:
        found.update(hashlib.sha256(part if isinstance(part, bytes) else repr(part).encode()).digest())
    return found.hexdigest()[:24]


def file_digest(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def code_of(job: Job) -> list[Path]:
    """The step's module, the job's other files, and all of the package that those import."""
    found = [PACKAGE / name for name in (job.step.rpartition(".")[0].replace(".", "/") + ".py", *job.code)]
    for file in found:
        found += sorted(_imported_by(file).difference(found))
    return sorted(found)


def code_digest(files: Iterable[Path]) -> str:
    return digest(*map(_content, files))


@cache
def _content(file: Path) -> bytes:
    """Read once, as Python reads it."""
    return file.read_bytes()


@cache
def _imported_by(file: Path) -> set[Path]:
    text = _FOR_TYPES_ONLY.sub("", _content(file).decode())
    # A module that imports others by their names may use any in its folder.
    found = set(file.parent.rglob("*.py")) if "import_module(" in text and file.parent != PACKAGE else set()
    for module, names in _IMPORT.findall(text):
        home = PACKAGE.joinpath(*module.split("."))
        for name in re.findall(r"(\w+)(?: as \w+)?", names):
            places = (home / f"{name}.py", home / name / "__init__.py", home / "__init__.py", home.with_suffix(".py"))
            found.add(next(each for each in places if each.is_file()))
    return found


class Inputs:
    """The files that the settings name, as they are when first asked for. ``frames`` stand in for some paths."""

    def __init__(self, settings: Settings, frames: Mapping[str, Any] | None = None, downloads: bool = True) -> None:
        self._data, self._named, self._frames = settings.data, settings.files, frames or {}
        self.settings, self.downloads, self._digests = settings, downloads, dict[str, str]()
        self._others = {repr(self._named): self}

    def of(self, settings: Settings) -> "Inputs":
        """The files of other settings. The same files are not read again."""
        return self._others.setdefault(repr(settings.files), Inputs(settings, self._frames, self.downloads))

    def files(self, setting: str) -> list[Path]:
        paths = [Path(each).expanduser() for each in self._named[setting] if each not in self._frames]
        if (source := self._data.source if setting == "data.path" else "") == "french" and self.downloads:
            fetch_industries(paths[0], self._data.url)
        try:
            if setting == "judge" and (nested := [file for path in paths for file in files_under(path)]):
                return nested  # funds and filings may have folders of their own
            return [file for path in paths for file in input_files(path, source)]
        except InputError as error:
            if source == "french" and not self.downloads:
                return []
            raise InputError(f"{setting}: {error}") from None

    def digest(self, job: Job) -> str:
        """Names count too, since a snapshot's gives its date."""
        for setting in set(job.files) - self._digests.keys():
            try:
                stats = {file: file.stat() for file in self.files(setting)}
                is_large = sum(each.st_size for each in stats.values()) > MOST_BYTES_READ
                parts = [
                    (
                        file.parts[-2:] if setting == "judge" else file.name,
                        (each.st_size, each.st_mtime_ns) if is_large else file_digest(file),
                    )
                    for file, each in stats.items()
                ]
            except OSError as error:
                raise InputError(f"{setting}: {error.filename} cannot be read ({error.strerror}).") from None
            frames = (frame_digest(self._frames[each]) for each in self._named[setting] if each in self._frames)
            self._digests[setting] = digest(parts, *frames)
        return digest([self._digests[setting] for setting in job.files])


def frame_digest(frame: Any) -> str:
    """Of a DataFrame's or Series' labels, types and values. A function cannot be hashed, so each comes with a token."""
    import pandas as pd

    if callable(frame):
        return str(frame.token)
    table = pd.DataFrame(frame)
    labels = [table.columns.tolist(), table.columns.names, table.index.names]
    types = [each.dtypes.astype(str).tolist() for each in (table, table.index.to_frame(index=False))]
    try:
        rows = pd.util.hash_pandas_object(table)
    except TypeError:  # a cell holds a list
        rows = pd.util.hash_pandas_object(table.astype(str))
    return digest(labels, types, rows.to_numpy().tobytes())
