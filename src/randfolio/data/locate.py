"""Which files a source will read. Light on imports, because the Snakefile loads it."""

import os
from collections.abc import Iterator
from pathlib import Path

from randfolio.errors import InputError

TIDY_TABLES = ("returns", "characteristics", "assets", "sectors")
TABLE_SUFFIXES = (
    ".csv",
    ".tsv",
    ".txt",
    ".parquet",
    ".feather",
    ".dta",
    ".sas7bdat",
    ".xpt",
    ".xlsx",
    ".xlsm",
    ".xls",
    ".ods",
)
_NEVER_DATA = (".md", ".pdf", ".doc", ".docx", ".html", ".png", ".jpg", ".yaml", ".yml", ".json", ".py", ".ipynb", ".r",
               ".do", ".sas", ".sql", ".log", ".ini", ".db")  # fmt: skip


def may_be_data(name: str) -> bool:
    """False for documents and code, and for the hidden files of systems and spreadsheets."""
    path = Path(name)
    return not path.name.startswith((".", "~$")) and path.suffix.lower() not in _NEVER_DATA


def stem_of(name: str) -> str:
    """A file's name without the endings of archives and tables: BRK.B.csv.gz gives BRK.B."""
    path = Path(name)
    for endings in ((".gz", ".zip"), TABLE_SUFFIXES):
        if path.suffix.lower() in endings:
            path = path.with_suffix("")
    return path.name


def input_files(path: Path, source: str) -> list[Path]:
    """The user's files. WRDS has none."""
    if source == "wrds":
        return []
    if path.is_file():
        return [path]
    if not path.is_dir():
        raise InputError(f"There is no data folder at {path}, and no file. Correct the path.")
    files = sorted(each for each in path.iterdir() if each.is_file() and may_be_data(each.name))
    if source == "tidy":
        files = [each for table in TIDY_TABLES for each in _tidy_files(files, table)] or files
    if source == "french":
        files = industry_files(path)[-1:]
    if not files:
        raise InputError(f"{path} holds no data files. Put them in the folder itself.")
    return files


def files_under(path: Path) -> Iterator[Path]:
    """The file itself, or a folder's own files and then its subfolders', without what is hidden."""
    if path.is_file():
        yield path
    seen = set[Path]()
    for folder, inner, names in os.walk(path, followlinks=True):
        if (real := Path(folder).resolve()) in seen:
            inner.clear()
            continue
        seen.add(real)
        inner[:] = sorted(name for name in inner if not name.startswith("."))
        yield from (Path(folder, name) for name in sorted(names) if may_be_data(name))


def _tidy_files(files: list[Path], table: str) -> list[Path]:
    """A plain CSV or Parquet file comes before the workbook or archive that it was probably saved from."""
    named = [each for each in files if stem_of(each.name).lower() == table]
    return [each for each in named if each.name.lower() in (f"{table}.csv", f"{table}.parquet")] or named


def industry_files(folder: Path) -> list[Path]:
    """Those with 49 industries come last."""
    names = {each: each.name.lower() for each in folder.iterdir() if each.is_file() and may_be_data(each.name)}
    found = [each for each, name in names.items() if "industr" in name and "daily" not in name]
    return sorted(found, key=lambda each: ("49" in each.name, each.name))
