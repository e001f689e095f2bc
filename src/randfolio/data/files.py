"""Find and open the files of a tidy folder."""

import csv
from pathlib import Path
from typing import TYPE_CHECKING

from randfolio.errors import InputError, listing

if TYPE_CHECKING:
    import pandas as pd

TABLES = ("returns", "characteristics", "assets")
SUFFIXES = (".parquet", ".csv")


def table_files(folder: Path) -> dict[str, Path]:
    """The file of each table. Quick, so that the workflow can call it before any job starts."""
    if not folder.is_dir():
        raise InputError(
            f"There is no data folder at {folder}. Give the path of a folder that holds the tables "
            f"{listing(TABLES)}, each as .parquet or .csv."
        )
    files = {}
    for table in TABLES:
        wanted = [table + suffix for suffix in SUFFIXES]
        found = sorted(path for path in folder.iterdir() if path.name.lower() in wanted)
        if not found:
            raise InputError(f"{folder} has neither {' nor '.join(wanted)}. Add one; see docs/data.md.")
        if len(found) > 1:
            raise InputError(f"{folder} has both {found[0].name} and {found[1].name}. Keep only one of them.")
        files[table] = found[0]
    return files


def read_table(path: Path) -> "pd.DataFrame":
    """A table with trimmed, lower-case headers. CSV cells stay text, so that ids such as NA survive."""
    import pandas as pd

    try:
        table = _read_csv(path) if path.suffix.lower() == ".csv" else pd.read_parquet(path)
    except UnicodeError:
        raise InputError(f"{path} is not UTF-8 text. Save it as 'CSV UTF-8'.") from None
    except (OSError, ValueError, csv.Error) as error:
        raise InputError(f"{path} cannot be read: {error}. Export it again.") from None
    if any(name is not None for name in table.index.names):
        table = table.reset_index(drop=all(name in table.columns for name in table.index.names))
    table.columns = [str(column).strip().lower() for column in table.columns]
    table = table.loc[:, table.columns != ""]  # a saved row index, or a trailing comma
    if table.columns.has_duplicates:
        repeated = listing(table.columns[table.columns.duplicated()])
        raise InputError(f"{path} has more than one column named {repeated}. Rename or remove the extras.")
    return table.reset_index(drop=True)


def _read_csv(path: Path) -> "pd.DataFrame":
    import pyarrow as pa
    from pyarrow import csv as arrow_csv

    with path.open(encoding="utf-8-sig", newline="") as file:
        header = next(filter(None, csv.reader(file)), [])
    if len(header) < 2:
        raise ValueError("its first line must be the column names, separated by commas")
    # Unlike pandas, Arrow refuses a row with too few or too many cells instead of shifting its values.
    table = arrow_csv.read_csv(
        path,
        parse_options=arrow_csv.ParseOptions(newlines_in_values=True),
        convert_options=arrow_csv.ConvertOptions(column_types=dict.fromkeys(header, pa.string())),
    ).to_pandas()
    return table[(table != "").any(axis=1)]
