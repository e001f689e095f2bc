"""Any bytes give a table or an InputError, and soon. `make test-fuzz` tries ten times as many."""

import gzip
import io
import re
import zipfile
from contextlib import suppress

import made_filings
import pandas as pd
import pytest
import readers
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import randfolio as rf
from randfolio.config.data import Options
from randfolio.data.files.reading import Reading
from randfolio.data.filings.reader import holds_filings, read_filings
from randfolio.data.holdings import read_holdings
from randfolio.data.own_returns import read_own_returns
from randfolio.errors import InputError

# The deadline is far above any honest run: it is there for a pattern that backtracks without end.
fuzzed = settings(
    max_examples=settings().max_examples * 3 // 2, deadline=20_000, suppress_health_check=list(HealthCheck)
)

SAMPLES = {
    "tidy": b"date,asset,ret,market_cap\n2020-01-31,A,0.01,1e9\n2020-02-29,A,-0.02,2e9\n2020-02-29,B,0.5%,3\n",
    "prices": b"Price,Close,Close\nTicker,A,B\nDate,,\n2020-01-13,10,5\n2020-01-14,11,6\n2020-01-15,12,0\n",
    "crsp": b"permno,date,ret,prc,shrout,dlstcd,dlret\n1,20200131,C,-10,5,,\n1,20200228,-0.6,4,5,574,-0.7\n",
    "french": b"A, b\n\n,Mkt-RF,RF\n202001, 1.50,0.1\n202002, -99.99,0.1\n\n Annual\n,Mkt-RF,RF\n2020,3,1\n",
    "holdings": b"A fund\nAs of 31 Mar 2020\nTicker,Name,Weight\nA,Alpha,60\nCASH,Cash,40\nTotal,,100\n",
    "positions": b"date,ticker,value,side,putCall,fund\n2020-01-31,A,600,Long,,x\n2020-01-31,B UW,30,Short,,x\n"
    b"2020-01-31,A,5,Long,Put,x\n",
    "benchmark": b"date,ticker,action,member\n2020-01-31,A,add,1\n2020-01-31,B,add,1\n2020-02-29,B,remove,1\n",
    "exclusions": b"ticker,start,removal_date,excluded\nA,2020-01-31,,1\nB,2020-01-31,2020-06-30,0\n",
    "groups": b",A,B\n202001,AA,B\n202002,AA,BB\n",
    "signals": b",x,x,y\n,A,B,A\ndate,,,\n2020-01-31,1.5,2,3\n2020-02-29,0.5,1,\n",
    "exposures": b"date,asset,factor,exposure\n2020-01-31,A,f,1\n2020-01-31,B,f,0.5\n",
    "covariances": b"date,factor,f,g\n2020-01-31,f,0.04,0\n2020-01-31,g,0,0.01\n",
    "returns": b"date,ret\n2020-01-31,0.01\n2020-02-29,0.02\n2020-03-31,-1%\n",
}
TOKENS = [
    *"\"',;|\t\n\r\0 .-+%()/:e09\xa0−€", "1e999", "-1", "nan", "inf", "#N/A", "Total", "date", "Date", "Close", "asset",
    "0000", "99999999", "31", "Feb", "Q5", "\ufeff", "٣", "²", "1" * 400, " " * 3000, "1," * 500,
]  # fmt: skip
pieces = st.lists(st.sampled_from(TOKENS) | st.text(max_size=3), max_size=5).map("".join)
numbers = pieces | st.from_regex(r"[-+(]?[$€]?[0-9.,' ]{0,12}(e[-+]?[0-9]{1,4})?[%)]?", fullmatch=True)
dates = pieces | st.from_regex(r"([0-9]{1,8}|[a-z]{3})([-/. q]([0-9]{1,5}|jan|okt)){0,2}( 25:61)?", fullmatch=True)


@st.composite
def damaged(draw, content):
    for _ in range(draw(st.integers(1, 4))):
        at, cut = draw(st.integers(0, len(content))), draw(st.sampled_from([0, 0, 1, 3, 12, 40, 1000]))
        content = content[:at] + draw(pieces.map(str.encode) | st.binary(max_size=4)) + content[at + cut :]
    return content


def read(kind, path):
    if kind in ("benchmark", "exclusions", "groups", "signals", "exposures"):
        return getattr(readers, kind)(path)[0]
    if kind == "covariances":
        return pd.Series(readers.covariances(path)[0])
    with Reading(Options()) as reading:
        if kind in ("holdings", "positions"):
            return pd.concat(read_holdings(path, readers.MATCHER, reading))
        if kind == "returns":
            return read_own_returns(path, reading)
    return rf.read_french(path) if kind == "french" else rf.read_panel(path, kind).returns


def check(kind, folder, content):
    (path := folder / "file.csv").write_bytes(content)
    with suppress(InputError):
        assert isinstance(read(kind, path), pd.DataFrame | pd.Series)


@pytest.mark.parametrize("kind", SAMPLES)
def test_the_samples_are_read_before_they_are_damaged(tmp_path, kind):
    (tmp_path / "file.csv").write_bytes(SAMPLES[kind])
    assert len(read(kind, tmp_path / "file.csv"))


@pytest.mark.parametrize("kind", SAMPLES)
@fuzzed
@given(data=st.data())
def test_damaged_text(tmp_path, kind, data):
    check(kind, tmp_path, data.draw(damaged(SAMPLES[kind])))


@fuzzed
@given(kind=st.sampled_from(list(SAMPLES)), content=st.binary())
def test_any_bytes(tmp_path, kind, content):
    check(kind, tmp_path, content)


@fuzzed
@given(cells=st.lists(numbers, min_size=2, max_size=2))
def test_numbers(tmp_path, cells):
    check("tidy", tmp_path, "date\tasset\tret\tmarket_cap\n2020-01-31\tA\t{}\t{}\n".format(*cells).encode())


@fuzzed
@given(cells=st.lists(dates, min_size=2, max_size=2))
def test_dates(tmp_path, cells):
    check("tidy", tmp_path, "date\tasset\tret\n{}\tA\t0.01\n{}\tA\t0.02\n".format(*cells).encode())


def zipped(content):
    with zipfile.ZipFile(buffer := io.BytesIO(), "w") as archive:
        archive.writestr(zipfile.ZipInfo("returns.csv"), content, zipfile.ZIP_DEFLATED)
    return buffer.getvalue()


@pytest.mark.parametrize("kind", ["tidy", "french"])
@fuzzed
@given(data=st.data())
def test_damaged_archives(tmp_path, kind, data):
    packed = gzip.compress(SAMPLES[kind], mtime=0)
    whole = bytearray(data.draw(st.sampled_from([packed, zipped(SAMPLES[kind]), zipped(packed), zipped(zipped(b""))])))
    whole[data.draw(st.integers(0, len(whole) - 1))] = data.draw(st.integers(0, 255))
    check(kind, tmp_path, data.draw(st.just(bytes(whole)) | damaged(bytes(whole))))


FILINGS = {
    "submission": {"a.txt": made_filings.submission()},
    "xml": {"cover.xml": made_filings.cover(amendment="RESTATEMENT", number=1), "table.xml": made_filings.table()},
    "nport": {"a.xml": made_filings.nport([made_filings.holding(made_filings.A, 5.5, isin="US0378331005")])},
    "data set": made_filings.data_set({"serial": 1}, {"serial": 2, "amendment": "NEW HOLDINGS"}),
}


@pytest.mark.parametrize("kind", FILINGS)
@fuzzed
@given(data=st.data())
def test_damaged_filings(tmp_path, kind, data):
    """Most damage stops the XML parser, so half the tries change one field and leave the markup whole."""
    name, text = data.draw(st.sampled_from(list(FILINGS[kind].items())))
    start, end = data.draw(st.sampled_from([each.span() for each in re.finditer(r"(?<=[>\t])[^<>\t\n]+", text)]))
    changed = (numbers | dates).map(lambda cell: (text[:start] + cell + text[end:]).encode())
    made_filings.write(tmp_path, FILINGS[kind] | {name: data.draw(changed | damaged(text.encode()))})
    assert holds_filings(tmp_path) in (True, False)
    with suppress(InputError):
        assert read_filings(tmp_path)["value"].abs().lt(float("inf")).all()
