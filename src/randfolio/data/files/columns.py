"""Read chosen columns of a table as identifiers, dates and numbers, or say which cell is in the way."""

from collections.abc import Iterator, Mapping
from enum import Enum, auto
from typing import NoReturn

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from randfolio.arrays import Flags
from randfolio.data.files.dates import parse_dates
from randfolio.data.files.numbers import LETTERS, MISSING, NumberColumn, decimal_marks, refuse_cell
from randfolio.data.files.reading import Reading, opening
from randfolio.data.files.table import Table
from randfolio.errors import InputError


class Kind(Enum):
    ID = auto()  # text that may not be blank
    TEXT = auto()
    DATE = auto()
    OPEN_DATE = auto()  # may be missing, or far in the future to the same effect
    NUMBER = auto()
    RETURN = auto()  # follows data.return_unit
    STYLE = auto()  # a number, but a column of words is left out


_TEXTUAL = (Kind.ID, Kind.TEXT, Kind.DATE, Kind.OPEN_DATE)


def read_columns(
    table: Table, kinds: Mapping[str, Kind], reading: Reading, letters: bool = False, may_be_empty: bool = False
) -> pd.DataFrame:
    """Text comes as categories, which keeps 50 million rows small. With ``letters``, one letter is a missing number."""
    texts: dict[str, list[pa.Array]] = {name: [] for name, kind in kinds.items() if kind in _TEXTUAL}
    numbers = {
        name: NumberColumn(table.name, name, letters, may_be_words=kind is Kind.STYLE)
        for name, kind in kinds.items()
        if name not in texts
    }
    rows = 0
    with opening(table.name):
        for batch in _data_rows(table, [table.position(name) for name in kinds]):
            reading.count_rows(table.name, len(batch[0]))
            rows += len(batch[0])
            for name, cells in zip(kinds, batch, strict=True):
                if name in texts:
                    texts[name].append(_encoded(cells))
                else:
                    numbers[name].add(cells)
    if not rows:
        if may_be_empty:
            return pd.DataFrame(columns=list(kinds))
        raise InputError(f"{table.name} has no rows. Export it again.")

    columns = {name: _categories(texts.pop(name)) for name in list(texts)}
    for name in (name for name, kind in kinds.items() if kind is Kind.ID):
        if (blank := columns[name] == "").any():
            refuse(table, name, columns[name], blank, "Every row needs an identifier.")
    columns |= _dates({name: columns[name] for name in columns if kinds[name] in _TEXTUAL[2:]}, kinds, table, reading)
    marks = decimal_marks(list(numbers.values()), reading.options.decimal, table.plain_points)
    for (name, column), mark in zip(numbers.items(), marks, strict=True):
        values = column.finish(mark, kinds[name] is Kind.RETURN and reading.options.return_unit == "percent")
        if values is None:
            reading.note(f"{table.short_name}: column {name!r} is not numeric and was left out.")
        else:
            columns[name] = values
    pa.default_memory_pool().release_unused()
    return pd.DataFrame({name: columns[name] for name in kinds if name in columns}, copy=False)


def refuse(table: Table, name: str, cells: np.ndarray | pd.Categorical, bad: Flags, advice: str) -> NoReturn:
    first, others = int(np.argmax(bad)), int(bad.sum()) - 1
    refuse_cell(
        table.name, name, cells[first], first, advice + (f" {others:,} more rows are like it." if others else "")
    )


def _data_rows(table: Table, positions: list[int]) -> Iterator[list[pa.Array]]:
    """Without blank rows, and without the header where files were joined end to end or it takes several rows."""
    not_data = pa.array(["", table.headers[positions[0]], *table.more_headers])
    for batch in table.batches(positions):
        batch = [cells.dictionary_decode() if pa.types.is_dictionary(cells.type) else cells for cells in batch]
        skipped = _is_among(batch[0], not_data)
        if skipped.any():
            labels = ~_is_among(batch[0], not_data[:1]) & _is_among(batch[0], not_data[2:])
            for position, cells in zip(positions[1:], batch[1:], strict=True):
                skipped &= labels | _is_among(cells, pa.array(["", table.headers[position]]))
            batch = [cells.filter(~skipped) for cells in batch]
        if len(batch[0]):
            yield batch


def _is_among(cells: pa.Array, words: pa.Array) -> Flags:
    if pa.types.is_string(cells.type) or pa.types.is_large_string(cells.type):
        return np.array(pc.is_in(pc.utf8_trim_whitespace(cells.fill_null("")), words.cast(cells.type)))
    return np.array(pc.is_null(cells, nan_is_null=True)) & ("" in words.to_pylist())


def _encoded(cells: pa.Array) -> pa.Array:
    """Trimmed text, empty where missing. Whole numbers have no .0, so that ids match across formats."""
    if pa.types.is_null(cells.type):
        cells = cells.cast(pa.string())
    encoded = pc.dictionary_encode(cells, null_encoding="encode")
    distinct = encoded.dictionary
    if pa.types.is_decimal(distinct.type):
        distinct = distinct.cast(pa.float64())
    if pa.types.is_floating(distinct.type):
        numbers = distinct.to_numpy(zero_copy_only=False).tolist()
        distinct = pa.array(["" if each != each else f"{each:.0f}" if each % 1 == 0 else str(each) for each in numbers])
    words = pc.utf8_trim_whitespace(distinct.cast(pa.string()).fill_null(""))
    return pa.DictionaryArray.from_arrays(encoded.indices, words)


def _categories(parts: list[pa.Array]) -> pd.Categorical:
    codes, words = pd.factorize(pa.concat_arrays([part.dictionary for part in parts]).to_pandas(), sort=True)
    codes, start, pieces = codes.astype(np.min_scalar_type(-len(words) - 1)), 0, []
    for part in parts:
        pieces.append(codes[start:][part.indices.to_numpy()])
        start += len(part.dictionary)
    return pd.Categorical.from_codes(np.concatenate(pieces), words, validate=False)


def _dates(
    columns: Mapping[str, pd.Categorical], kinds: Mapping[str, Kind], table: Table, reading: Reading
) -> dict[str, np.ndarray]:
    if not columns:
        return {}
    spellings = pd.concat([column.categories.to_series() for column in columns.values()]).drop_duplicates()
    days = parse_dates(spellings.reset_index(drop=True), table, reading).set_axis(spellings)
    dates = {}
    for name, column in columns.items():
        found = days[column.categories]
        usable = found.between("1700-01-01", "2200-01-01")
        bad = ~usable.to_numpy()
        if kinds[name] is Kind.OPEN_DATE:
            bad &= ~(column.categories.isin(MISSING + LETTERS) | (found > "2200-01-01").to_numpy())
        if bad.any():
            refuse(table, name, column, bad[column.codes], "That is no date. Write dates as YYYY-MM-DD.")
        dates[name] = found.where(usable).to_numpy().astype("datetime64[ns]")[column.codes]
    return dates
