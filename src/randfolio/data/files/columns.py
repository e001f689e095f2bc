"""Read chosen columns of a table as identifiers, dates and numbers, or say which cell is in the way."""

from collections.abc import Mapping, Sequence
from enum import Enum, auto
from typing import Any, NoReturn

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from randfolio.arrays import Flags
from randfolio.data.files.dates import parse_dates
from randfolio.data.files.numbers import (
    ERROR_CELL,
    LETTERS,
    MISSING,
    NumberColumn,
    decimal_marks,
    refuse_cell,
    without_codes,
)
from randfolio.data.files.reading import Reading, opening
from randfolio.data.files.remarks import Keys, data_rows, plain_cells
from randfolio.data.files.table import HEADER_ROWS, Table
from randfolio.errors import InputError, listing


class Kind(Enum):
    ID = auto()  # text that may not be blank
    OPEN_ID = auto()
    TEXT = auto()
    DATE = auto()
    OPEN_DATE = auto()  # may be missing, or far in the future to the same effect
    NUMBER = auto()
    RETURN = auto()  # follows data.return_unit, and may have missing-value codes
    STYLE = auto()  # a number, but a column of words is left out


_BLANK = frozenset(MISSING)
_DATES = (Kind.DATE, Kind.OPEN_DATE)
_TEXTUAL = (Kind.ID, Kind.OPEN_ID, Kind.TEXT, *_DATES)


def read_columns(
    table: Table,
    kinds: Mapping[str, Kind],
    reading: Reading,
    letters: bool = False,
    may_be_empty: bool = False,
    as_text: Sequence[int] = (),
) -> pd.DataFrame:
    """Text comes as categories, which keeps 50 million rows small. With ``letters``, one letter is a missing number.

    The ``as_text`` positions come as text under their numbers, and have no say in which rows are data.
    """
    names: list[Any] = [*kinds, *as_text]
    texts: dict[Any, list[pa.Array]] = {name: [] for name in names if kinds.get(name, Kind.TEXT) in _TEXTUAL}
    numbers = {
        name: NumberColumn(table.name, name, letters, may_be_words=kind is Kind.STYLE)
        for name, kind in kinds.items()
        if name not in texts
    }
    rows, positions = 0, list(map(table.position, kinds))
    table.read.update(positions)
    with opening(table.name):
        for batch in data_rows(table, positions, _keys(list(kinds.values())), reading, as_text):
            reading.count_rows(table.name, len(batch[0]))
            rows += len(batch[0])
            for name, cells in zip(names, batch, strict=True):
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
    columns |= _dates({name: columns[name] for name in columns if kinds.get(name) in _DATES}, kinds, table, reading)
    marks = decimal_marks(list(numbers.values()), reading.options.decimal, table.plain_points)
    for (name, column), mark in zip(numbers.items(), marks, strict=True):
        in_percent = kinds[name] is Kind.RETURN and reading.options.return_unit == "percent" and not table.is_parsed
        values = column.finish(mark, in_percent)
        if values is None:
            reading.note(f"{table.short_name}: column {name!r} is not numeric and was left out.")
        elif kinds[name] is Kind.RETURN:
            columns[name] = without_codes(pd.Series(values, copy=False), table.short_name, reading, in_percent)
        else:
            columns[name] = values
    _note_spellings(list(numbers.values()), table, reading)
    pa.default_memory_pool().release_unused()
    return pd.DataFrame({name: columns[name] for name in names if name in columns}, copy=False)


def top_cells(table: Table, positions: Sequence[int]) -> dict[int, list[str]]:
    """The cells near the top of each column, as text."""
    if table.below:
        return {at: [row[at].strip() for row in table.below if at < len(row)] for at in positions}
    if unread := [at for at in dict.fromkeys(positions) if at not in table.tops]:
        with opening(table.name):
            for at, cells in zip(unread, next(table.batches(unread), []), strict=False):
                table.tops[at] = _encoded(plain_cells(cells[:HEADER_ROWS])).dictionary_decode().to_pylist()
    return {at: table.tops.get(at, []) for at in positions}


def all_as_text(cells: pa.Array) -> np.ndarray:
    """Trimmed, and empty where missing."""
    return np.asarray(_encoded(plain_cells(cells)).dictionary_decode().to_numpy(zero_copy_only=False), dtype=object)


def first_cells(table: Table, positions: Sequence[int]) -> dict[int, list[str]]:
    """The distinct ones of the `top_cells`, without those that are blank."""
    tops = top_cells(table, positions)
    return {at: [cell for cell in dict.fromkeys(cells) if cell not in _BLANK] for at, cells in tops.items()}


def _note_spellings(columns: list[NumberColumn], table: Table, reading: Reading) -> None:
    if errors := [cell for column in columns for cell in column.error_cells]:
        reading.note(f"{table.short_name}: error cells such as {errors[0][:40]!r} count as missing.")
    if len(currencies := sorted({each for column in columns for each in column.currencies})) > 1:
        reading.note(f"{table.short_name} has amounts in {listing(currencies)}. They were not converted.")


def refuse(table: Table, name: str, cells: np.ndarray | pd.Categorical, bad: Flags, advice: str) -> NoReturn:
    first, others = int(np.argmax(bad)), int(bad.sum()) - 1
    refuse_cell(
        table.name, name, cells[first], first, advice + (f" {others:,} more rows are like it." if others else "")
    )


def _keys(kinds: list[Kind]) -> Keys:
    def places(*wanted: Kind) -> list[int]:
        return [at for at, kind in enumerate(kinds) if kind in wanted]

    ids = places(Kind.ID, Kind.OPEN_ID)
    dates = places(Kind.DATE) or ([] if ids else places(Kind.OPEN_DATE))
    return Keys(dates, ids, places(Kind.NUMBER, Kind.RETURN, Kind.STYLE))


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
            is_blank = column.categories.isin([*MISSING, *LETTERS, "0"]) | column.categories.str.match(ERROR_CELL)
            bad &= ~(is_blank | (found > "2200-01-01").to_numpy())
        if bad.any():
            refuse(table, name, column, bad[column.codes], "That is no date. Write dates as YYYY-MM-DD.")
        dates[name] = found.where(usable).to_numpy().astype("datetime64[ns]")[column.codes]
    return dates
