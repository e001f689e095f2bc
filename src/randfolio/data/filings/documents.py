"""The text of a submission, and XML without entities, a DTD or the network."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import ParseError, XMLParser

from randfolio.data.files.archives import Member
from randfolio.data.files.delimited import decoded, encoding_of
from randfolio.data.files.reading import Reading, opening
from randfolio.errors import InputError

MOST_BYTES = 250 * 10**6
MOST_DEPTH = 40
MOST_FIELDS = 5_000  # distinct ones, on a cover or in one holding
_HOLDINGS = ("infoTable", "invstOrSec")
_HEADER = {
    "form": "CONFORMED SUBMISSION TYPE:|<TYPE>",
    "accession": "ACCESSION NUMBER:|<ACCESSION-NUMBER>",
    "accepted": "<ACCEPTANCE-DATETIME>",
    "filed": "FILED AS OF DATE:|<FILING-DATE>",
    "period": "CONFORMED PERIOD OF REPORT:|<PERIOD>",
    "name": "COMPANY CONFORMED NAME:|<CONFORMED-NAME>",
    "cik": "CENTRAL INDEX KEY:|<CIK>",
}


@dataclass
class Document:
    """Texts without namespaces. The ``cover`` has them under parent/element, and each of the ``holdings`` under their
    path within it. An attribute follows an @, and of two with one key the first counts.
    """

    root: str = ""
    cover: dict[str, str] = field(default_factory=dict)
    holdings: list[dict[str, str]] = field(default_factory=list)

    def column(self, *keys: str) -> list[str]:
        return [next((each[key] for key in keys if key in each), "") for each in self.holdings]


def text_of(member: Member, reading: Reading, most: int | None = None) -> str:
    """All of it, or its first bytes."""
    with opening(member.name), member.open() as file:
        content = file.read(most or MOST_BYTES + 1)
        if not most and len(content) > MOST_BYTES:
            raise InputError(f"It is too large: the limit for one filing is {MOST_BYTES / 1e6:g} MB.")
        return decoded(content, encoding_of(content, reading)).lstrip("\ufeff")


def header_of(submission: str) -> dict[str, str]:
    """What EDGAR wrote above the documents, in its archive's layout or its daily feed's."""
    top = submission[: 2**16].partition("<DOCUMENT>")[0]
    found = {key: re.search(rf"(?:{label})([^\r\n]*)", top) for key, label in _HEADER.items()}
    return {key: each[1].strip() for key, each in found.items() if each}


def documents_in(submission: str, reading: Reading) -> Iterator[Document]:
    for part in submission.split("<XML>")[1:]:
        text, end, _ = part.partition("</XML>")
        if not end:
            raise InputError("It breaks off inside its XML. Download it again.")
        yield parse(text, reading)


def parse(text: str, reading: Reading) -> Document:
    parser = XMLParser(target=(builder := _Builder()), forbid_dtd=True)
    try:
        parser.feed(text[max(text.find("<"), 0) :])
        parser.close()
    except DefusedXmlException:
        raise InputError("It declares a DTD or entities, which no filing does. Download it again.") from None
    except (ParseError, UnicodeError) as error:
        raise InputError(f"Its XML is damaged ({error}). Download it again.") from None
    reading.count_rows("The set of filings", len(builder.document.holdings))
    return builder.document


class _Builder:
    """Builds no tree, since an N-PORT may have a million elements."""

    def __init__(self) -> None:
        self.document = Document()
        self._path: list[str] = []
        self._text: list[str] = []
        self._holding_depth = 0  # 0 outside a holding

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        self._path.append(name := tag.rpartition("}")[2][:60])
        self._text.clear()
        if len(self._path) > MOST_DEPTH:
            raise InputError(f"Its XML is nested more than {MOST_DEPTH} deep, which no filing is. Download it again.")
        self.document.root = self._path[0]
        if name in _HOLDINGS and not self._holding_depth:
            self._holding_depth = len(self._path)
            self.document.holdings.append({})
        for key, text in attributes.items():
            self._keep(text, f"@{key[:60]}")

    def data(self, text: str) -> None:
        self._text.append(text)

    def end(self, tag: str) -> None:
        self._keep("".join(self._text))
        self._text.clear()
        if len(self._path) == self._holding_depth:
            self._holding_depth = 0
        self._path.pop()

    def _keep(self, text: str, attribute: str = "") -> None:
        depth = self._holding_depth
        if (text := text.strip()) and not (depth and len(self._path) > depth + 2):
            fields = self.document.holdings[-1] if depth else self.document.cover
            fields.setdefault("/".join(self._path[depth or -2 :]) + attribute, " ".join(text[:300].split()))
            if len(fields) > MOST_FIELDS:
                raise InputError(f"Its XML has over {MOST_FIELDS:,} kinds of element, so it is no filing.")
