"""Find the filings in a file, a zip or nested folders, and put each 13F's cover with its table."""

import os
import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from itertools import islice
from pathlib import Path
from typing import Any

import pyarrow as pa

from randfolio.config.data import Options
from randfolio.data.files.archives import MOST_MEMBERS, Member, members
from randfolio.data.files.reading import Reading, TooLargeError
from randfolio.data.files.table import as_key
from randfolio.data.filings import data_sets, forms
from randfolio.data.filings.documents import documents_in, header_of, parse, text_of
from randfolio.data.filings.pairing import paired
from randfolio.data.filings.records import NPORT, Filing, Found
from randfolio.data.locate import files_under
from randfolio.data.meaning.names import VALUES, WEIGHTS
from randfolio.errors import InputError, listing

SUBMISSION, XML, DATA_SET, HOLDINGS = "submission", "xml", "data set", "holdings"
MOST_LOOKED_AT = 500  # files, to tell whether a folder has filings
_HEAD_BYTES = 2**13
_ACCESSION = r"(?<!\d)(\d{10})-?(\d\d)-?(\d{6})(?!\d)"


def holds_filings(source: Any) -> bool:
    """Whether it is a path with filings. A folder of ordinary holdings is not, even if its subfolders have some."""
    if not isinstance(source, str | os.PathLike):
        return False
    path, has_holdings = Path(source).expanduser(), False
    with suppress(OSError):
        for file in islice(files_under(path), MOST_LOOKED_AT):
            if has_holdings and file.parent != path:
                break
            with suppress(InputError), Reading(Options()) as reading:
                for member in members(file, reading):
                    kind = _kind_of(member, reading)
                    if kind in (SUBMISSION, XML) or (kind == DATA_SET and member.stem.upper() in data_sets.TABLES):
                        return True
                    has_holdings |= kind == HOLDINGS and file.parent == path
    return False


def _kind_of(member: Member, reading: Reading) -> str | None:
    if member.kind != "text":
        return HOLDINGS
    head = text_of(member, reading, _HEAD_BYTES)
    if re.search(r"(?:^|[\r\n])<(SEC-DOCUMENT|SEC-HEADER|SUBMISSION|DOCUMENT)>", head):
        return SUBMISSION
    if re.search(r"<(!DOCTYPE |\w{1,30}:)?(edgarSubmission|informationTable)\b", head):
        return XML
    if head.lstrip('"').upper().startswith(data_sets.KEY):
        return DATA_SET
    is_table = any(as_key(cell.strip('" ')) in (*WEIGHTS, *VALUES) for cell in re.split("[,;\t\r\n]", head))
    return HOLDINGS if is_table else None


@dataclass
class _Folder:
    """The files that make sense only together."""

    covers: list[Filing] = field(default_factory=list)
    tables: dict[str, pa.Table] = field(default_factory=dict)
    data_set: list[Member] = field(default_factory=list)


def read_path(path: Path, reading: Reading) -> Found:
    if not path.exists():
        raise InputError(f"There is no file or folder at {path}. Correct the path.")
    if len(files := list(islice(files_under(path), MOST_MEMBERS + 1))) > MOST_MEMBERS:
        raise InputError(f"{path} holds more than {MOST_MEMBERS:,} files, which is the limit. Give a part of it.")
    return _Search(path, reading).read(files)


class _Search:
    def __init__(self, path: Path, reading: Reading) -> None:
        self._path, self._reading, self._found = path, reading, Found()
        self._folders = defaultdict[Path, _Folder](_Folder)
        self._others: list[str] = []

    def read(self, files: Sequence[Path]) -> Found:
        for file in files:
            with self._trying(file):
                for member in members(file, self._reading):
                    with self._trying(member.name):
                        self._take(member)
        for place, folder in self._folders.items():
            if any(map(data_sets.table_of, folder.data_set)):
                with self._trying(place if self._path.is_dir() or place != self._path.parent else self._path):
                    data_sets.read_data_set(folder.data_set, self._found, self._reading)
            paired(folder.covers, folder.tables, self._path.absolute().parent, self._found)
        if self._others and (self._found.filings or self._found.failures):
            self._reading.note(f"Files that are no 13F or N-PORT were left out: {listing(self._others, 3)}.")
        return self._found

    def _label(self, name: str | Path) -> str:
        """From the given file or folder downwards, since many filings' files have one name."""
        return (Path(self._path.absolute().name) / Path(name).relative_to(self._path)).as_posix()

    @contextmanager
    def _trying(self, name: str | Path) -> Iterator[None]:
        try:
            yield
        except TooLargeError:
            raise
        except InputError as error:
            self._found.failures[self._label(name)] = str(error)

    def _take(self, member: Member) -> None:
        kind, label = _kind_of(member, self._reading), self._label(member.name)
        place = Path(member.name)
        if kind == SUBMISSION:
            self._take_submission(member, label)
        elif kind == XML:
            self._take_xml(member, label)
        elif kind == DATA_SET:
            self._folders[place.parent].data_set.append(member)
        elif place.parent.name.startswith("xsl"):  # EDGAR's rendering of the XML beside it
            self._others.append(label)
        elif place.suffix.lower() in (".xml", ".nc") or re.fullmatch(f"{_ACCESSION}|full-submission", member.stem):
            raise InputError("It is no filing. A download that failed may leave an empty file or a web page.")
        else:
            self._others.append(label)

    def _take_xml(self, member: Member, label: str) -> None:
        document = parse(text_of(member, self._reading), self._reading)
        folder, family = self._folders[Path(member.name).parent], forms.family_of(forms.form_of(document))
        numbers = re.findall(_ACCESSION, f"{Path(member.name).parent.name}/{member.stem}")
        header = {"accession": "-".join(numbers[-1])} if numbers else {}
        if document.root == "informationTable":
            folder.tables[label] = forms.information_table(document)
        elif family == NPORT:
            filing, rows = forms.nport(label, document, header)
            self._found.add([filing], rows)
        elif family:
            folder.covers.append(forms.thirteen_f(label, forms.cover_of(document) | header))
        else:
            self._others.append(label)

    def _take_submission(self, member: Member, label: str) -> None:
        header = header_of(text_of(member, self._reading, _HEAD_BYTES))
        if "form" in header and not forms.family_of(header["form"]):
            self._others.append(label)
            return
        documents = list(documents_in(text_of(member, self._reading), self._reading))
        if not (cover := next((each for each in documents if each.root == "edgarSubmission"), None)):
            raise InputError("It has no XML, as no 13F has before the middle of 2013. Give its holdings as a table.")
        family = forms.family_of(header.get("form") or forms.form_of(cover))
        if family == NPORT:
            filing, rows = forms.nport(label, cover, header)
            self._found.add([filing], rows)
        elif family:
            own = forms.cover_of(cover)
            filing = forms.thirteen_f(label, own | header | {key: own[key] for key in own.keys() & {"name"}})
            tables = [forms.information_table(each) for each in documents if each.root == "informationTable"]
            self._found.add([filing], pa.concat_tables(tables) if tables else None)
        else:
            self._others.append(label)
