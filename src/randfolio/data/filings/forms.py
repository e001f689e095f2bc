"""What the elements of the two forms mean."""

import re
from collections.abc import Mapping

import numpy as np
import pyarrow as pa

from randfolio.data.filings.documents import Document
from randfolio.data.filings.records import (
    NEW_HOLDINGS,
    NPORT,
    RESTATEMENT,
    THIRTEEN_F,
    UNSTATED,
    Filing,
    as_rows,
    day_of,
    number_of,
)
from randfolio.errors import InputError

_YES = ("true", "1", "y", "yes")
# Our names for a 13F's cover, which the data sets share.
_COVER = {
    "form": "headerData/submissionType",
    "cik": "credentials/cik",
    "period": "filerInfo/periodOfReport",
    "quarter": "coverPage/reportCalendarOrQuarter",
    "name": "filingManager/name",
    "is_amendment": "coverPage/isAmendment",
    "number": "coverPage/amendmentNo",
    "amendment": "amendmentInfo/amendmentType",
    "signed": "signatureBlock/signatureDate",
    "count": "summaryPage/tableEntryTotal",
    "total": "summaryPage/tableValueTotal",
    "is_confidential": "summaryPage/isConfidentialOmitted",
    "schema": "edgarSubmission/schemaVersion",
}


def family_of(form: str) -> str | None:
    if re.match("13F-(HR|NT)", form := form.upper()):
        return THIRTEEN_F
    return NPORT if re.fullmatch("NPORT-N?P(/A)?", form) else None


def form_of(document: Document) -> str:
    return document.cover.get(_COVER["form"], "")


def cover_of(document: Document) -> dict[str, str]:
    return {ours: document.cover[theirs] for ours, theirs in _COVER.items() if theirs in document.cover}


def thirteen_f(source: str, cover: Mapping[str, str]) -> Filing:
    """``cover`` has our names for the fields of the cover, and of the submission's header if there is one."""
    form, stated = cover.get("form", "").upper(), cover.get("amendment", "").upper()
    filing = _filing(source, THIRTEEN_F, cover, cover.get("period") or cover.get("quarter", ""))
    if form.endswith("/A") or cover.get("is_amendment", "").lower() in _YES:
        filing.amendment = stated if stated in (RESTATEMENT, NEW_HOLDINGS) else UNSTATED
        filing.number = int(np.nan_to_num(number_of(cover.get("number", ""))))
    filing.is_notice = form.startswith("13F-NT")
    filing.is_confidential = cover.get("is_confidential", "").lower() in _YES
    filing.says_dollars = cover.get("schema", "") >= "X0202"
    filing.count, filing.total = number_of(cover.get("count", "")), number_of(cover.get("total", ""))
    return filing


def information_table(document: Document) -> pa.Table:
    keys = {
        "cusip": "cusip",
        "name": "nameOfIssuer",
        "title": "titleOfClass",
        "value": "value",
        "shares": "shrsOrPrnAmt/sshPrnamt",
        "category": "shrsOrPrnAmt/sshPrnamtType",
        "side": "putCall",
    }
    return as_rows({ours: document.column(theirs) for ours, theirs in keys.items()})


def nport(source: str, document: Document, header: Mapping[str, str]) -> tuple[Filing, pa.Table]:
    """A trust files one for each series. ``repPdEnd``, which is not read, is the end of its fiscal year."""

    def stated(*keys: str) -> str:
        texts = (document.cover.get(key, "") for key in keys)
        return next((text for text in texts if not re.fullmatch("(?i)n/?a|none|s?0*", text)), "")

    series, title = stated("genInfo/seriesId", "seriesClassInfo/seriesId"), stated("genInfo/seriesName")
    cover = {
        **header,
        "cik": stated("genInfo/regCik", "issuerCredentials/cik") or header.get("cik", ""),
        "name": title or stated("genInfo/regName"),
        "signed": stated("signature/dateSigned"),
    }
    filing = _filing(source, NPORT, cover, stated("genInfo/repPdDate"), series.upper())
    filing.amendment = RESTATEMENT if (header.get("form") or form_of(document)).endswith("/A") else ""
    if not series and (lei := stated("genInfo/seriesLei")) not in ("", stated("genInfo/regLei")):
        filing.filer = f"LEI {lei}"
    keys = {
        "cusip": ["cusip"],
        "isin": ["identifiers/isin@value"],
        "ticker": ["identifiers/ticker@value"],
        "name": ["name", "title"],
        "value": ["valUSD"],
        "category": ["assetCat", "assetConditional@assetCat"],
        "side": ["payoffProfile"],
        "currency": ["curCd", "currencyConditional@curCd"],
    }
    return filing, as_rows({ours: document.column(*theirs) for ours, theirs in keys.items()})


def _filing(source: str, form: str, cover: Mapping[str, str], period: str, series: str = "") -> Filing:
    if not (day := day_of(period)):
        raise InputError(f"The date of its holdings is {period!r}, which is no date. Download it again.")
    cik, name = cover.get("cik", "").lstrip("0"), cover.get("name", "")
    if not (filer := series or (f"CIK {cik}" if cik else name)):
        raise InputError("It names no filer. Download it again.")
    stamped = day_of(cover.get("filed", ""))
    return Filing(
        source,
        form,
        filer,
        name or filer,
        day,
        filed=stamped or day_of(cover.get("signed", "")),
        is_stamped=stamped is not None,
        accepted=cover.get("accepted", ""),
        accession=cover.get("accession", ""),
    )
