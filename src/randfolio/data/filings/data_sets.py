"""The SEC's quarterly data sets, which hold every 13F that was filed in three months."""

from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import csv

from randfolio.data.files.archives import Member
from randfolio.data.files.delimited import BLOCK_BYTES, decoded
from randfolio.data.files.reading import Reading, opening
from randfolio.data.filings.documents import text_of
from randfolio.data.filings.forms import thirteen_f
from randfolio.data.filings.records import Filing, Found, as_rows
from randfolio.errors import InputError, listing

KEY = "ACCESSION_NUMBER"
# Each table's columns, under our names.
TABLES = {
    "SUBMISSION": {"filed": "FILING_DATE", "form": "SUBMISSIONTYPE", "cik": "CIK", "period": "PERIODOFREPORT"},
    "COVERPAGE": {"name": "FILINGMANAGER_NAME", "number": "AMENDMENTNO", "amendment": "AMENDMENTTYPE"},
    "SUMMARYPAGE": {"count": "TABLEENTRYTOTAL", "total": "TABLEVALUETOTAL", "is_confidential": "ISCONFIDENTIALOMITTED"},
    "INFOTABLE": {
        "cusip": "CUSIP",
        "name": "NAMEOFISSUER",
        "title": "TITLEOFCLASS",
        "value": "VALUE",
        "shares": "SSHPRNAMT",
        "category": "SSHPRNAMTTYPE",
        "side": "PUTCALL",
    },
}


def table_of(member: Member) -> str | None:
    return next((table for table in TABLES if table in member.stem.upper()), None)


def read_data_set(members: Sequence[Member], found: Found, reading: Reading) -> None:
    """``members`` are the tables in one folder. Several sets may share it, and no filing is in two."""
    tables = {table: [each for each in members if table_of(each) == table] for table in TABLES}
    if missing := [f"{table}.tsv" for table in ("SUBMISSION", "COVERPAGE", "INFOTABLE") if not tables[table]]:
        raise InputError(f"A 13F data set needs {listing(missing)} too. Give the SEC's whole zip, or its folder.")
    covers: dict[str, dict[str, str]] = {}
    ragged = set[str]()  # the filings with a row of too many or too few cells
    for table in ("SUBMISSION", "COVERPAGE", "SUMMARYPAGE"):
        for batch in (batch for member in tables[table] for batch in _batches(member, TABLES[table], ragged, reading)):
            for row in pa.table(batch).to_pylist():
                if table == "SUBMISSION" or row["accession"] in covers:
                    covers.setdefault(row["accession"], {}).update(row)
    filings: list[Filing] = []
    for accession, cover in covers.items():
        try:
            filings.append(thirteen_f(accession, cover))
        except InputError as error:
            found.failures[accession] = str(error)
    accessions, parts = pa.array([each.accession for each in filings], pa.string()), []
    given = pa.array([], pa.int32())  # the filings of earlier tables, which a copy must not add to
    for member in tables["INFOTABLE"]:
        strays = 0
        for batch in _batches(member, TABLES["INFOTABLE"], ragged, reading):
            owners = pc.index_in(batch.pop("accession"), accessions)
            strays += owners.null_count
            is_new = pc.and_(owners.is_valid(), pc.invert(pc.is_in(owners, given)))
            parts.append((as_rows(batch).filter(is_new), owners.filter(is_new)))
        given = pa.chunked_array([owners for _, owners in parts], pa.int32()).unique()
        if strays:
            reading.warn(
                f"{Path(member.name).name}: {strays:,} rows belong to no filing that was read, and were left out."
            )
    problem = "One of its rows in the data set has too many or too few cells. Download the set again."
    found.failures |= dict.fromkeys(sorted(ragged - covers.keys()), problem)
    for filing in (each for each in filings if each.accession in ragged):
        filing.problem = problem
    rows = pa.concat_tables([as_rows({"value": []}), *(rows for rows, _ in parts)])
    found.add(filings, rows, pa.chunked_array([owners for _, owners in parts], pa.int32()).to_numpy())


def _batches(
    member: Member, columns: Mapping[str, str], ragged: set[str], reading: Reading
) -> Iterator[dict[str, pa.Array]]:
    """The SEC quotes nothing, so that a quotation mark in a name is part of it. A copy with commas does quote."""
    columns, name = {"accession": KEY, **columns}, Path(member.name).name
    top, *below = text_of(member, reading, 2**12).splitlines()
    separator = max("\t,;", key=top.count)
    headers = [each.strip('" ').upper() for each in top.split(separator)]
    if missing := [each for each in columns.values() if each not in headers]:
        raise InputError(f"{name} lacks the column {listing(missing)}. Give the SEC's 13F data set as downloaded.")
    if not any(below):
        return

    def set_aside(row: csv.InvalidRow) -> str:
        if row.text.strip():
            ragged.add(row.text.partition(separator)[0].strip('" ')[:40])
        return "skip"

    quote = '"' if separator != "\t" or top[0] == '"' else False
    with opening(name), member.open() as file:
        for batch in csv.open_csv(
            file,
            csv.ReadOptions(block_size=BLOCK_BYTES, skip_rows=1, column_names=headers),
            csv.ParseOptions(delimiter=separator, quote_char=quote, invalid_row_handler=set_aside),
            csv.ConvertOptions(column_types=dict.fromkeys(headers, pa.binary()), include_columns=columns.values()),
        ):
            reading.count_rows(member.name, len(batch))
            yield {ours: pc.utf8_trim_whitespace(_strings(batch[theirs])) for ours, theirs in columns.items()}


def _strings(cells: pa.Array) -> pa.Array:
    try:
        return cells.cast(pa.string())
    except pa.ArrowInvalid:
        distinct = cells.dictionary_encode()
        return pa.array([decoded(each + b" ", None) for each in distinct.dictionary.to_pylist()]).take(distinct.indices)
