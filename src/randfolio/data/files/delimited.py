"""Text tables: find the encoding, the separator and the header, then stream the rows."""

import codecs
import csv
import io
import re
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import chain, islice
from pathlib import Path

import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import csv as arrow_csv

from randfolio.data.files.archives import Member
from randfolio.data.files.blocks import Block, date_line, dated_blocks, has_dates
from randfolio.data.files.date_lines import SAYS_AS_OF
from randfolio.data.files.ragged import Unfinished, is_left_out, padded_rows, refuse_open_quote
from randfolio.data.files.reading import Reading
from randfolio.data.files.table import HEADER_ROWS, Table, has_key, header_row

SEPARATORS = "\t;|,"  # commas last, because they also turn up inside numbers and prose
SAMPLE_BYTES = 2**21
BLOCK_BYTES = 2**23
BATCH_ROWS = 50_000  # where Python splits the lines


class _Ragged(Exception):
    """Arrow has met a row that it can neither skip nor read."""


@dataclass(frozen=True)
class _Text:
    """A file, and how it is written. If it ``is_wrapped``, Arrow must read it as Latin-1."""

    member: Member
    encoding: str | None
    is_wrapped: bool
    separator: str
    reading: Reading

    def rows(self, skipped_lines: int = 0) -> Iterator[list[str]]:
        """Every row, whatever its width."""
        line = ""

        def lines(file: Iterable[str]) -> Iterator[str]:
            nonlocal line
            for line in islice(file, skipped_lines, None):
                yield line if self.encoding or line.isascii() else self.decoded(line.encode("latin-1"))

        with self.member.open() as file:
            text = io.TextIOWrapper(file, self.encoding or "latin-1", newline="")
            for row in csv.reader(lines(text), delimiter=self.separator):
                yield row if line.endswith(("\n", "\r")) else Unfinished(row)

    def filled_rows(self) -> Iterator[list[str]]:
        return (row for row in self.rows() if "".join(row).strip())

    def decoded(self, content: bytes) -> str:
        try:
            return content.decode("utf-8-sig")
        except UnicodeDecodeError:
            name = Path(self.member.name).name
            self.reading.note(f"{name} is not UTF-8 and was read as Windows-1252. If not, set data.encoding.")
            return content.decode("cp1252", errors="replace")


def text_tables(member: Member, keys: Collection[str], reading: Reading) -> list[Table]:
    """Empty if the text holds no table."""
    with member.open() as file:
        sample = file.read(SAMPLE_BYTES)
    encoding = encoding_of(sample, reading)
    text = decoded(sample, encoding)
    # Arrow cannot show us a stray line that is not UTF-8. Latin-1 lets any bytes through, and can be undone.
    written, is_cut = sample.removeprefix(codecs.BOM_UTF8), len(sample) == SAMPLE_BYTES
    is_wrapped = encoding is None and not (written.startswith(text.encode()) if is_cut else written == text.encode())
    if is_cut:
        text = text[: max(text.rfind("\n"), text.rfind("\r")) + 1]
        reading.check_rows(member.name, 0.9 * member.size * text.count("\n") / SAMPLE_BYTES)
    separator = _separator(text, keys)
    rows, ends = _first_rows(text, separator)
    if text[:1000].count("\0") > 10 or (at := header_row(rows, keys)) is None:
        return []
    source = _Text(member, encoding, is_wrapped, separator, reading)
    # Looking for blocks takes a pass in Python, which a file gets only if its start states a date.
    may_have_blocks = not has_dates(rows[at], rows[at + 1 :], reading) and (
        any(map(date_line, rows[:at])) or re.search(SAYS_AS_OF, text, re.IGNORECASE)
    )
    if may_have_blocks and (blocks := dated_blocks(member.name, source.filled_rows(), keys, reading)):
        return _block_tables(source, blocks)
    headers, usual = _fitted(rows[at], rows[at + 1 :])

    def batches(wanted: Sequence[int]) -> Iterator[list[pa.Array]]:
        if at + 1 == len(rows):
            return
        given = 0
        try:
            for batch in _arrow_batches(source, table, ends[at], usual, wanted):
                given += len(batch[0])
                yield batch
        except _Ragged:  # Python is slower, and takes over where Arrow stopped
            rest = _after(source.rows(ends[at]), given, usual)
            yield from _in_batches(padded_rows(rest, table, usual, separator, reading), wanted)

    table = Table(member.name, member.stem, headers, batches, separator == ",", above=rows[:at], below=rows[at + 1 :])
    return [table]


def _arrow_batches(
    source: _Text, table: Table, skipped_lines: int, usual: int, wanted: Sequence[int]
) -> Iterator[list[pa.Array]]:
    """The rows of ``usual`` cells, up to the first batch that has another row of data."""
    positions, is_ragged = [str(position) for position in range(usual)], False
    extra = positions[len(table.headers) :]
    names = list(dict.fromkeys([*map(str, wanted), positions[-1], *extra]))

    def skip_or_stop(row: arrow_csv.InvalidRow) -> str:
        nonlocal is_ragged
        line = decoded(row.text.encode("latin-1") + b" ", None) if source.is_wrapped else row.text
        cells = next(iter(_first_rows(line, source.separator)[0]), [line.strip(source.separator)])
        if len(line.splitlines()) < 2 and is_left_out(cells, table, source.reading):
            return "skip"
        is_ragged = True
        return "error"

    encoding = "latin-1" if source.is_wrapped else source.encoding or "utf8"
    try:
        with source.member.open() as file:
            for batch in arrow_csv.open_csv(
                file,
                arrow_csv.ReadOptions(
                    block_size=BLOCK_BYTES, skip_rows=skipped_lines, column_names=positions, encoding=encoding
                ),
                arrow_csv.ParseOptions(
                    delimiter=source.separator, newlines_in_values=True, invalid_row_handler=skip_or_stop
                ),
                arrow_csv.ConvertOptions(column_types=dict.fromkeys(names, pa.binary()), include_columns=names),
            ):
                if any(cell.strip() for name in extra for cell in batch[name].unique().to_pylist()):
                    raise _Ragged
                last = batch[positions[-1]]
                for cell in last.filter(pc.match_substring(last, "\n")).to_pylist():
                    refuse_open_quote(cell.decode(errors="replace"), source.separator, usual - 1, table.name)
                columns = (batch[str(position)] for position in wanted)
                yield [_strings(_unwrapped(each) if source.is_wrapped else each, source) for each in columns]
    except pa.ArrowInvalid:
        if is_ragged:
            raise _Ragged from None
        raise


def _after(rows: Iterator[list[str]], count: int, width: int) -> Iterator[list[str]]:
    """What follows the first ``count`` rows of this width."""
    for _ in islice((row for row in rows if len(row) == width), count):
        pass
    return rows


def _in_batches(rows: Iterator[list[str]], wanted: Sequence[int]) -> Iterator[list[pa.Array]]:
    while some := list(islice(rows, BATCH_ROWS)):
        yield [pa.array([row[at] for row in some], pa.string()) for at in wanted]


def _block_tables(source: _Text, blocks: Sequence[Block]) -> list[Table]:
    """In one pass, since a file may have hundreds of blocks."""
    rows, passed, tables = source.filled_rows(), 0, []
    for number, block in enumerate(blocks, 1):
        body = islice(rows, block.start - passed, None if block.stop is None else block.stop - passed)
        tables.append(_block_table(source, f"{source.member.name} (block {number})", block, body))
        passed = block.stop or 0
    return tables


def _block_table(source: _Text, name: str, block: Block, body: Iterator[list[str]]) -> Table:
    def batches(wanted: Sequence[int]) -> Iterator[list[pa.Array]]:
        return ([batch[at] for at in wanted] for batch in kept)

    top = list(islice(body, HEADER_ROWS))
    headers, usual = _fitted(block.headers, top)
    table = Table(name, source.member.stem, headers, batches, source.separator == ",", above=block.above, below=top)
    rows = padded_rows(chain(top, body), table, usual, source.separator, source.reading)
    kept = list(_in_batches(rows, range(len(headers))))
    return table


def text_rows(member: Member, reading: Reading) -> list[list[str]]:
    """Every line of a small file, split into cells."""
    with member.open() as file:
        content = file.read()
    text = decoded(content, encoding_of(content, reading))
    return list(csv.reader(io.StringIO(text, newline=""), delimiter=_separator(text, ())))


def encoding_of(sample: bytes, reading: Reading) -> str | None:
    """None stands for UTF-8 or Windows-1252, which can be told apart only where an accent turns up."""
    if sample.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    if sample.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    if sample.startswith(codecs.BOM_UTF8):
        return None
    even, odd = sample[:200:2], sample[1:200:2]
    if abs(even.count(0) - odd.count(0)) > len(odd) / 2:
        return "utf-16-be" if even.count(0) > odd.count(0) else "utf-16-le"
    return reading.options.encoding


def decoded(content: bytes, encoding: str | None) -> str:
    try:
        return codecs.getincrementaldecoder(encoding or "utf-8-sig")().decode(content)
    except UnicodeDecodeError:
        if encoding:
            raise
        return content.decode("cp1252", errors="replace")


def _unwrapped(cells: pa.Array) -> pa.Array:
    text = cells.cast(pa.string())
    if pc.all(pc.string_is_ascii(text), min_count=0).as_py():
        return cells
    distinct = pc.dictionary_encode(text)
    return pa.array([each.encode("latin-1") for each in distinct.dictionary.to_pylist()]).take(distinct.indices)


def _strings(cells: pa.Array, source: _Text) -> pa.Array:
    try:
        return cells.cast(pa.string())
    except pa.ArrowInvalid:
        distinct = pc.dictionary_encode(cells)
        return pa.array(map(source.decoded, distinct.dictionary.to_pylist()), pa.string()).take(distinct.indices)


def _first_rows(text: str, separator: str) -> tuple[list[list[str]], list[int]]:
    """The first rows that are not blank, and the line on which each ends."""
    reader, rows, ends = csv.reader(io.StringIO(text, newline=""), delimiter=separator), [], []
    try:
        for row in islice((row for row in reader if "".join(row).strip()), HEADER_ROWS):
            rows.append(row)
            ends.append(reader.line_num)
    except csv.Error:  # an endless cell, so not this separator
        pass
    return rows, ends


def _separator(text: str, keys: Collection[str]) -> str:
    split = {each: _first_rows(text, each)[0] for each in SEPARATORS if each in text}
    keyed = [each for each, rows in split.items() if any(has_key(row, keys) for row in rows)]
    counts = {each: sum(len(row) > 1 for row in split[each]) for each in keyed or split}
    return next((each for each, count in counts.items() if 2 * count > max(counts.values())), ",")


def _fitted(headers: list[str], rows: list[list[str]]) -> tuple[list[str], int]:
    """The headers, and how many cells a whole row has. Either may end in separators that the other lacks."""
    widths = [len(row) for row in rows if len(row) > 1]
    candidates = dict.fromkeys([len(headers), len(headers) + 1, *widths])  # the first wins a tie
    usual = max(candidates, key=widths.count)
    if usual < len(headers) and "".join(cell for row in [headers, *rows] for cell in row[usual:]).strip():
        return headers, len(headers)
    return headers[:usual], usual
