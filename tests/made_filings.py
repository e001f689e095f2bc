"""Made-up filings in EDGAR's layouts."""

import zipfile

import pandas as pd

A, B, C, D = "037833100", "594918104", "88160R101", "023135106"


def row(cusip, value, shares=None, kind="SH", option="", title="COM"):
    """Without ``shares``, a share costs 50 of the filing's units."""
    return {
        "cusip": cusip, "value": value, "shares": value // 50 if shares is None else shares, "kind": kind,
        "option": option, "title": title,
    }  # fmt: skip


ROWS = [row(A, 6000), row(B, 3000), row(C, 1000)]


def cover(
    rows=ROWS, period="2023-09-30", filed="2023-11-14", name="Acme", cik=11, amendment="", number="", form=None, **sums
):
    sums = {"count": len(rows), "total": sum(each["value"] for each in rows), "omitted": "false"} | sums
    return f"""<?xml version="1.0" encoding="UTF-8"?>
<edgarSubmission xmlns="http://www.sec.gov/edgar/thirteenffiler">
<headerData><submissionType>{form or "13F-HR" + "/A" * bool(amendment)}</submissionType><filerInfo><filer><credentials>
<cik>{cik:010d}</cik></credentials></filer><periodOfReport>{pd.Timestamp(period):%m-%d-%Y}</periodOfReport>
</filerInfo></headerData><formData><coverPage><amendmentNo>{number}</amendmentNo>
<amendmentInfo><amendmentType>{amendment}</amendmentType></amendmentInfo>
<filingManager><name>{name}</name></filingManager></coverPage>
<signatureBlock><name>The signer</name><signatureDate>{pd.Timestamp(filed):%m-%d-%Y}</signatureDate></signatureBlock>
<summaryPage><tableEntryTotal>{sums["count"]}</tableEntryTotal><tableValueTotal>{sums["total"]}</tableValueTotal>
<isConfidentialOmitted>{sums["omitted"]}</isConfidentialOmitted></summaryPage></formData></edgarSubmission>"""


def table(rows=ROWS):
    lines = (
        "<n:infoTable><n:nameOfIssuer>Firm {cusip}</n:nameOfIssuer><n:titleOfClass>{title}</n:titleOfClass>"
        "<n:cusip>{cusip}</n:cusip><n:value>{value}</n:value><n:shrsOrPrnAmt><n:sshPrnamt>{shares}</n:sshPrnamt>"
        "<n:sshPrnamtType>{kind}</n:sshPrnamtType></n:shrsOrPrnAmt><n:putCall>{option}</n:putCall></n:infoTable>\n"
    )
    body = "".join(lines.format(**each) for each in rows)
    space = "http://www.sec.gov/edgar/document/thirteenf/informationtable"
    return f'<?xml version="1.0"?>\n<n:informationTable xmlns:n="{space}">\n{body}</n:informationTable>'


def wrapped(documents, form, filed, serial):
    header = (
        f"<SEC-DOCUMENT>\n<SEC-HEADER>\nACCESSION NUMBER:\t\t0000000011-23-{serial:06d}\n"
        f"CONFORMED SUBMISSION TYPE:\t{form}\nFILED AS OF DATE:\t\t{pd.Timestamp(filed):%Y%m%d}\n</SEC-HEADER>\n"
    )
    return header + "".join(f"<DOCUMENT>\n<TEXT>\n<XML>\n{each}\n</XML>\n</TEXT>\n</DOCUMENT>\n" for each in documents)


def submission(rows=ROWS, serial=1, filed="2023-11-14", **more):
    form = more.get("form") or "13F-HR" + "/A" * bool(more.get("amendment"))
    return wrapped([cover(rows, filed=filed, **more), *[table(rows)] * bool(rows)], form, filed, serial)


def holding(cusip, value, category="EC", side="Long", isin="", ticker="", currency="USD", name="Firm", inner=""):
    return (
        f"<invstOrSec>{inner}<name>{name}</name><cusip>{cusip}</cusip><identifiers><isin value='{isin}'/>"
        f"<ticker value='{ticker}'/></identifiers><currencyConditional curCd='{currency}'/><valUSD>{value}</valUSD>"
        f"<payoffProfile>{side}</payoffProfile><assetCat>{category}</assetCat></invstOrSec>\n"
    )


def nport(holdings, series="S000000001", name="Growth", period="2021-03-31", form="NPORT-P", signed="2021-05-20"):
    return f"""<?xml version="1.0"?><edgarSubmission xmlns="http://www.sec.gov/edgar/nport">
<headerData><submissionType>{form}</submissionType></headerData><formData><genInfo><regName>The Trust</regName>
<regCik>0000000022</regCik><seriesName>{name}</seriesName><seriesId>{series}</seriesId><repPdEnd>2021-12-31</repPdEnd>
<repPdDate>{period}</repPdDate></genInfo><invstOrSecs>{"".join(holdings)}</invstOrSecs>
<signature><dateSigned>{signed}</dateSigned></signature></formData></edgarSubmission>"""


def data_set(*filings):
    """The files of one set. Each filing has a ``serial``, and any of the arguments of `cover`."""
    lines = {
        "SUBMISSION": ["ACCESSION_NUMBER FILING_DATE SUBMISSIONTYPE CIK PERIODOFREPORT".split()],  # noqa: SIM905
        "COVERPAGE": [["ACCESSION_NUMBER", "AMENDMENTNO", "AMENDMENTTYPE", "FILINGMANAGER_NAME"]],
        "SUMMARYPAGE": [["ACCESSION_NUMBER", "TABLEENTRYTOTAL", "TABLEVALUETOTAL", "ISCONFIDENTIALOMITTED"]],
        "INFOTABLE": ["ACCESSION_NUMBER NAMEOFISSUER TITLEOFCLASS CUSIP VALUE SSHPRNAMT SSHPRNAMTTYPE PUTCALL".split()],  # noqa: SIM905
        "SIGNATURE": [["ACCESSION_NUMBER", "NAME"]],
    }
    usual = {"rows": ROWS, "period": "2023-09-30", "filed": "2023-11-14", "name": "Acme", "cik": 11, "amendment": ""}
    for filing in (usual | each for each in filings):
        key, rows = f"0000000011-23-{filing['serial']:06d}", filing["rows"]
        filed, period = (f"{pd.Timestamp(filing[each]):%d-%b-%Y}".upper() for each in ("filed", "period"))
        form = filing.get("form", "13F-HR" + "/A" * bool(filing["amendment"]))
        lines["SUBMISSION"].append([key, filed, form, f"{filing['cik']:010d}", period])
        lines["COVERPAGE"].append([key, "", filing["amendment"], filing["name"]])
        lines["SUMMARYPAGE"].append([key, len(rows), filing.get("total", sum(each["value"] for each in rows)), "N"])
        fields = ("title", "cusip", "value", "shares", "kind", "option")
        lines["INFOTABLE"] += [[key, '"Open quote', *map(each.get, fields)] for each in rows]
    return {f"{name}.tsv": "".join("\t".join(map(str, line)) + "\n" for line in own) for name, own in lines.items()}


def write(folder, files):
    """A dict among the contents is a folder, or a zip if it is named so."""
    for name, content in files.items():
        (path := folder / name).parent.mkdir(parents=True, exist_ok=True)
        if not isinstance(content, dict):
            path.write_bytes(content.encode() if isinstance(content, str) else content)
        elif path.suffix == ".zip":
            with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
                for inner, text in content.items():
                    archive.writestr(inner, text)
        else:
            write(path, content)
    return folder
