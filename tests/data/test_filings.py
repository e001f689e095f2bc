"""13F and N-PORT filings, made up here but for the last test's."""

import zipfile
from collections import Counter
from decimal import Decimal

import pandas as pd
import pytest
from exports import SHARED
from hypothesis import given, settings
from hypothesis import strategies as st
from made_filings import ROWS, A, B, C, D, cover, data_set, holding, nport, row, submission, table, wrapped, write

from randfolio.config.data import Options
from randfolio.data.files.reading import Reading
from randfolio.data.filings import documents
from randfolio.data.filings.reader import filed_holdings, holds_filings, is_edgartools, read_filings
from randfolio.errors import InputError

PLAIN = {A: 6000, B: 3000, C: 1000}
NEW = {"rows": [row(D, 500)], "amendment": "NEW HOLDINGS"}
RESTATED = {"rows": [row(A, 7000), row(B, 3000)], "amendment": "RESTATEMENT"}


@pytest.fixture
def read(tmp_path):
    def read(files):
        """The table, the failures, and the notes in one line."""
        with Reading(Options()) as reading:
            return *filed_holdings(write(tmp_path / "in", files), reading), " ".join(reading.notes)

    return read


def values(frame):
    assert frame["cusip"].is_unique
    return dict(zip(frame["cusip"], frame["value"], strict=True))


def daily_feed(text):
    for old, new in [("<SEC-DOCUMENT>\n<SEC-HEADER>", "<SUBMISSION>"), ("ACCESSION NUMBER:", "<ACCESSION-NUMBER>")]:
        text = text.replace(old, new)
    return text.replace("CONFORMED SUBMISSION TYPE:", "<TYPE>").replace("FILED AS OF DATE:", "<FILING-DATE>")


LAYOUTS = {
    "submission": {"a.txt": submission()},
    "daily feed": {"a.nc": daily_feed(submission()).replace("\n", "\r")},
    "utf-16": {"a.txt": submission().encode("utf-16")},
    "windows": {"a.txt": submission().replace("Firm", "Société").encode("cp1252")},
    "xml": {"primary_doc.xml": "\ufeff\n" + cover(), "1.xml": table(), "xslForm13F_X02/1.xml": "<html></html>"},
    "two tables": {"primary_doc.xml": cover(), "1.xml": table(ROWS[:1]), "2.xml": table(ROWS[1:])},
    "downloader": {"11/13F-HR/0000000011-23-000001": {"full-submission.txt": submission(), "primary.xml": cover()}},
    "zip": {"all.zip": {"q/primary_doc.xml": cover(), "q/table.xml": table(), "__MACOSX/q/._table.xml": "x"}},
    "data set": data_set({"serial": 1}),
    "zipped data set": {"2023q4_form13f.zip": data_set({"serial": 1})},
    "data set and copy": data_set({"serial": 1}) | {"INFOTABLE (1).tsv": data_set({"serial": 1})["INFOTABLE.tsv"]},
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_every_layout_gives_the_same_table(read, tmp_path, layout):
    frame, failures, _ = read(LAYOUTS[layout])
    assert list(frame) == ["fund", "date", "cusip", "isin", "ticker", "value", "name"]
    assert (values(frame), failures, frame.attrs["notes"]) == (PLAIN, {}, {})
    assert set(zip(frame["fund"], frame["date"], strict=True)) == {("Acme", pd.Timestamp("2023-09-30"))}
    assert holds_filings(tmp_path / "in")


def test_options_and_debt_are_left_out_and_lots_add_up(read):
    others = [row(A, 4000, option="Put"), row(B, 1000, title="CALL"), row(D, 4000, kind="PRN")]
    frame, _, notes = read({"a.txt": submission([*ROWS, row(C.lower(), 1000), *others])})
    assert values(frame) == PLAIN | {C: 2000}
    assert frame.attrs["other_share"] == {"Acme": pytest.approx(0.45)}
    assert "options 25.0% and debt 20.0%" in notes


@pytest.mark.parametrize(
    ("filed", "rows", "unit", "is_noted"),
    [
        ("2023-01-02", [row(A, 6000, 4000)], 1000, False),
        ("2023-01-03", [row(A, 6000, 4000)], 1, False),
        ("2023-02-14", [row(A, 6000, 60_000), row(B, 30, 100), row(C, 90, 60)], 1000, True),
        ("2022-11-14", ROWS, 1, True),
        ("2022-11-14", [row("084670108", 4000, 10)], 1000, False),  # a share of $400,000
        ("2023-02-14", [row(A, 6000), row(B, 10, 100)], 1, False),
        ("2023-02-14", [row(A, 6000), *(row(each, 10, 100, title="*W EXP 01/01/203") for each in (B, C))], 1, False),
        ("2023-02-14", [row(A, 80_000_000, 100_000_000)], 1, False),  # a stake in a penny stock
    ],
)
def test_the_unit_follows_the_day_of_filing_and_then_the_prices(read, filed, rows, unit, is_noted):
    frame, _, notes = read({"a.txt": submission(rows, period="2022-09-30", filed=filed)})
    assert values(frame) == {each["cusip"]: unit * each["value"] for each in rows}
    assert ("values per share" in notes) == is_noted


def test_each_amendment_has_its_own_unit(read):
    old = {"period": "2022-09-30"}
    files = {
        "a.txt": submission([row(A, 6, 100)], 1, "2022-11-14", **old),
        "b.txt": submission([row(B, 500)], 2, "2023-05-15", amendment="NEW HOLDINGS", **old),
        "c.txt": submission(serial=3),
        "d.txt": submission([row(D, 80, 100)], 4, "2024-02-14", amendment="NEW HOLDINGS"),
    }
    assert values(read(files)[0].query("value < 1000 or date < '2023'")) == {A: 6000, B: 500, D: 80}


@pytest.mark.parametrize(
    ("later", "expected", "note"),
    [
        ([RESTATED, NEW], {A: 7000, B: 3000, D: 500}, "were added"),
        ([NEW, RESTATED], {A: 7000, B: 3000}, "took the place"),
        ([RESTATED, {"rows": ROWS[1:]}], {B: 3000, C: 1000}, "took the place"),
        ([NEW, NEW], PLAIN | {D: 500}, "given twice"),
        ([NEW, {}], PLAIN | {D: 500}, "given twice"),
        ([NEW, NEW | {"rows": [row(A, 500)]}], PLAIN | {A: 6500, D: 500}, "were added"),
        ([NEW | {"rows": [*ROWS, row(D, 500)]}], PLAIN | {D: 500}, "repeats most of the report"),
        ([RESTATED | {"rows": ROWS[:1]}], {A: 6000}, "may be partial"),
        ([{"rows": ROWS[:1], "form": "13F-HR/A"}], PLAIN, "does not say its kind"),
    ],
)
def test_amendments_apply_in_the_order_of_filing(read, later, expected, note):
    """Neither the files' names nor the accession numbers are in that order."""
    files = {
        f"{9 - at}.txt": submission(serial=9 - at, filed=f"2024-0{at + 1}-10", **each)
        for at, each in enumerate([{}, *later])
    }
    frame, _, notes = read(files)
    assert values(frame) == expected
    assert note in notes


def test_the_day_of_signature_stands_in_for_that_of_filing_if_it_can_be_right(read):
    dear, old = [row(A, 6000, 4000)], {"period": "2022-09-30"}
    covers = {
        "late": cover(dear, filed="2023-03-01", cik=1, name="late", **old),
        "mistyped": cover(dear, period="2022-12-31", filed="2022-02-14", cik=2, name="mistyped"),
        "old": cover(dear, filed="2022-11-14", cik=3, name="old", **old),
    }
    frame = read({name: {"cover.xml": text, "table.xml": table(dear)} for name, text in covers.items()})[0]
    assert frame["value"].tolist() == [6000, 6000, 6_000_000]


def test_amendments_as_xml_go_by_their_numbers_and_a_copy_counts_once(read):
    files = {
        "c": {"cover.xml": cover(), "table.xml": table()},
        "b": {"cover.xml": cover(**RESTATED, number=1, filed="2023-12-01"), "table.xml": table(RESTATED["rows"])},
        "a": {"cover.xml": cover(**NEW, number=2), "table.xml": table(NEW["rows"])},
    }
    for copy in [{}, {"a.txt": submission(**NEW, number=2, filed="2024-05-15")}]:
        assert values(read(files | copy)[0]) == {A: 7000, B: 3000, D: 500}


def test_a_filing_given_twice_is_known_by_its_accession_number(read):
    stocks = nport([holding(A, 5)])
    files = {"a.txt": wrapped([stocks], "NPORT-P", "2021-05-20", 1)}
    files["b.txt"] = wrapped([nport([holding(B, 5)], form="NPORT-P/A")], "NPORT-P/A", "2021-06-01", 2)
    files["000000001123000002/primary_doc.xml"] = nport([holding(B, 5)], form="NPORT-P/A")
    frame, _, notes = read(files)
    assert values(frame) == {B: 5}
    assert "given twice" in notes


def test_data_sets_amend_one_another_and_list_the_funds_without_holdings(read):
    lone = {"serial": 3, "cik": 12, "name": "Lone", **NEW}
    notice = {"serial": 4, "cik": 13, "name": "Quiet", "form": "13F-NT", "rows": []}
    later = data_set(lone, notice, {"serial": 2, "filed": "2024-02-14", **NEW})
    later["INFOTABLE.tsv"] += f"0000000011-23-000099\tStray\tCOM\t{A}\t5\t1\tSH\t\n"
    frame, failures, notes = read({"a.zip": later, "b": data_set({"serial": 1, "total": 20_000})})
    assert values(frame) == PLAIN | {D: 500}
    assert failures.keys() == {"Lone", "Quiet"}
    assert "Only amendments" in failures["Lone"] and "only notices" in failures["Quiet"]
    assert "a total of 10,000 against 20,000" in notes and "1 row belongs to no filing" in notes


def test_a_ragged_row_in_a_data_set_spoils_only_its_filing(read):
    files = data_set({"serial": 1}, {"serial": 2, "cik": 12, "name": "Ragged"})
    frame, failures, _ = read(files | {"INFOTABLE.tsv": files["INFOTABLE.tsv"] + " \n0000000011-23-000002\tcut\n"})
    assert (values(frame), list(failures)) == (PLAIN, ["0000000011-23-000002"])


@settings(max_examples=15, deadline=None, derandomize=True)
@given(st.lists(st.tuples(st.integers(1, 2), st.booleans(), st.sampled_from([A, B, C])), min_size=1), st.randoms())
def test_any_history_of_amendments_gives_what_replaying_it_does(tmp_path_factory, history, random):
    filings, books = [], {}
    for at, (cik, is_new, cusip) in enumerate(history):
        lots = Counter({cusip: 100 * (at + 1)})
        if not is_new or str(cik) in books:
            books[str(cik)] = books[str(cik)] + lots if is_new else lots
        amendment, filed = "NEW HOLDINGS" if is_new else "RESTATEMENT", pd.Timestamp("2024") + pd.Timedelta(days=at)
        filer = {"cik": cik, "name": str(cik), "rows": [row(cusip, lots[cusip])]}
        filings.append(filer | {"serial": 999 - at, "amendment": amendment, "filed": filed})
    random.shuffle(filings)
    folder = write(tmp_path_factory.mktemp("sets"), {"a": data_set(*filings[::2]), "b": data_set(*filings[1:])})
    with Reading(Options()) as reading:
        assert {fund: values(rows) for fund, rows in filed_holdings(folder, reading)[0].groupby("fund")} == books


@pytest.mark.parametrize(
    ("sums", "note"),
    [
        ({"total": 10_003}, ""),
        ({"total": 10_100}, "a total of 10,000 against 10,100"),
        ({"count": 4}, "3 rows against 4"),
        ({"omitted": "true"}, "confidential holdings are omitted"),
    ],
)
def test_a_cover_that_the_rows_miss_is_noted_for_its_fund(read, sums, note):
    frame, _, notes = read({"a.txt": submission(**sums), "b.txt": submission(cik=12, name="Other", serial=2)})
    assert list(frame.attrs["notes"]) == ["Acme"] * bool(note)
    assert note in notes and note in " ".join(frame.attrs["notes"].get("Acme", []))


def test_many_filings_share_one_note(read):
    quarters = pd.date_range("2023-03-31", periods=5, freq="QE")
    filings = [
        {"serial": 10 * cik + at, "cik": cik, "name": f"F{cik}", "period": day, "filed": "2025", "total": 1}
        for cik in range(1, 6)
        for at, day in enumerate(quarters)
    ]
    frame, _, notes = read(data_set(*filings))
    assert notes.count("do not add up") == 1 and notes.endswith("and 4 more; and 2 more funds.")
    assert [len(each) for each in frame.attrs["notes"].values()] == [1] * 5


def test_a_fund_keeps_its_latest_name_and_namesakes_stay_apart(read):
    files = {
        "a.txt": submission(serial=1, name="New", period="2023-12-31", filed="2024-02-14"),
        "b.txt": submission(serial=2, name="Old"),
        "c.txt": submission(serial=3, name="NEW", cik=12),
    }
    frame, _, notes = read(files)
    assert frame.groupby("fund")["date"].nunique().to_dict() == {"New (CIK 11)": 2, "NEW (CIK 12)": 1}
    assert "once Old" in notes


def test_an_nport_gives_common_stocks_with_their_signs(read):
    underlying = f"<derivativeInfo><name>Inner</name><cusip>{D}</cusip></derivativeInfo>"
    holdings = [
        holding(A, 500.5, inner=underlying, ticker="aapl"),
        holding(B, -100, side="Short"),
        holding(C, 50, side="Short"),
        holding("N/A", 49.5, isin="CH0012032048", ticker="ROG", currency="CHF"),
        holding("000000000", 30, name="One", ticker="N/A"),
        holding("N/A", 20, name="Two"),
        *(holding(D, value, kind) for value, kind in [(100, "EP"), (-50, "DE"), (60, "DBT"), (40, "STIV")]),
    ]
    frame, _, notes = read({"a.xml": nport(holdings)})
    assert frame.drop(columns=["fund", "date"]).fillna("").to_numpy().tolist() == [
        [A, "", "AAPL", 500.5, "Firm"],
        ["", "CH0012032048", "", 49.5, "Firm"],
        ["", "", "", 30, "One"],
        ["", "", "", 20, "Two"],
        [C, "", "", -50, "Firm"],
        [B, "", "", -100, "Firm"],
    ]
    assert (frame["date"] == "2021-03-31").all()
    assert frame.attrs["other_share"] == {"Growth": pytest.approx(0.25)}
    assert all(each in notes for each in ["preferred stock 10.0%", "Short positions", "other currencies", "no CUSIP"])


def test_each_series_of_a_trust_is_a_fund(read):
    files = {
        "a.xml": nport([holding(A, 2)], form="NPORT-P/A"),
        "b.xml": nport([holding(B, 1)]),
        "c.xml": nport([holding(B, 3)], "S000000002", "Value"),
        "d.xml": nport([holding(C, 4, "DBT")], "S000000003", "Bonds"),
        "e.xml": nport([holding(C, 5)], "", "N/A"),
        "f.xml": nport([holding(C, 6, "STIV")], period="2021-06-30"),
    }
    frame, failures, notes = read(files)
    assert frame[["fund", "value"]].to_numpy().tolist() == [["Growth", 2], ["The Trust", 5], ["Value", 3]]
    assert failures == {"Bonds": "It holds no common stocks."}
    assert "without stocks was left out: Growth, 2021-06-30." in notes


def test_covers_and_tables_in_one_folder_are_paired_by_their_sums_and_names(read):
    files = {"x.xml": table(ROWS[:1]), "y.xml": cover(ROWS[:1], "2023-03-31")}
    for quarter, day in [("q2", "2023-06-30"), ("q3", "2023-09-30")]:
        files |= {f"{quarter}_cover.xml": cover(period=day), f"{quarter}_table.xml": table()}
    frame, failures, _ = read(files)
    assert (frame.groupby("date")["value"].sum().tolist(), failures) == ([6000, 10_000, 10_000], {})


def test_a_table_without_its_cover_needs_a_quarters_end_in_its_name(read):
    names = ["acme_2023Q2.xml", "acme_2023-09-30/infotable.xml", "beta/13f_20230930.xml", "c/acme_2023-11-14.xml"]
    frame, failures, _ = read(dict.fromkeys(names, table()))
    dates = frame.drop_duplicates(["fund", "date"]).astype({"date": str})[["fund", "date"]].to_numpy().tolist()
    assert dates == [["acme", "2023-06-30"], ["acme", "2023-09-30"], ["beta", "2023-09-30"]]
    assert "without its cover" in failures["in/c/acme_2023-11-14.xml"]


BAD = {
    "cut.txt": (submission()[:-200], "breaks off"),
    "cut.xml": (nport([])[:-9], "XML is damaged"),
    "cover.xml": (cover(period="2023-06-30"), "cover without its table"),
    "value.txt": (submission(serial=2, period="2023-06-30").replace(">6000<", ">six<"), f"'Firm {A}' is no number"),
    "date.xml": (nport([], period="2021-02-30"), "is no date"),
    "old.txt": (wrapped([], "13F-HR", "2010-02-14", 5), "no XML"),
    "0000000011-23-000007.txt": ("<html>Request Rate Threshold Exceeded</html>", "It is no filing"),
    "deep.xml": (nport(["<a>" * 50 + "</a>" * 50]), "nested"),
    "wide.xml": (nport([f"<a{at}>x</a{at}>" for at in range(5001)]), "kinds of element"),
    "entity.xml": (nport([holding(A, "&v;")]).replace("?>", '?><!DOCTYPE x [<!ENTITY v "5">]>'), "DTD or entities"),
    "dtd.xml": (nport([holding(A, 5)]).replace("?>", '?><!DOCTYPE x SYSTEM "absent.dtd">'), "DTD or entities"),
    "cut.zip": (b"PK\x03\x04 and no more", "cannot be read"),
    "set": ({"INFOTABLE.tsv": data_set({"serial": 9})["INFOTABLE.tsv"]}, "'SUBMISSION.tsv', 'COVERPAGE.tsv'"),
}


@pytest.mark.parametrize("name", BAD)
def test_one_bad_file_is_named_and_stops_nothing_else(tmp_path, caplog, name):
    content, reason = BAD[name]
    other = wrapped([], "10-K", "2020-01-01", 3)
    frame = read_filings(write(tmp_path / "in", {"good.txt": submission(), name: content, "annual.txt": other}))
    assert values(frame) == PLAIN
    assert list(frame.attrs["left_out"]) == [f"in/{name}"]
    assert reason in caplog.text and "no 13F or N-PORT were left out: 'in/annual.txt'" in caplog.text
    with pytest.raises(InputError, match=reason):
        read_filings(tmp_path / "in" / name)


def test_limits_on_size(tmp_path, monkeypatch):
    write(tmp_path, {"a.txt": submission(), "b.txt": submission(serial=2, cik=12), "set": data_set({"serial": 3})})
    for path, limit in [
        (tmp_path, {"max_rows": 4}),
        (tmp_path, {"max_gigabytes": 3e-6}),
        (tmp_path / "set", {"max_rows": 5}),
    ]:
        with pytest.raises(InputError, match=f"raise data.{next(iter(limit))}"):
            read_filings(path, **limit)
    monkeypatch.setattr(documents, "MOST_BYTES", 1000)
    with pytest.raises(InputError, match="the limit for one filing"):
        read_filings(tmp_path / "a.txt")


def test_ordinary_holdings_are_no_filings(tmp_path):
    snapshot = "date,ticker,weight\n2020-01-31,A,1\n"
    files = {"mine": {"a.csv": snapshot, "raw/a.txt": submission()}, "z.zip": {"a.csv": snapshot}, "cut.zip": b"PK"}
    write(tmp_path, files | {"filed": {"index.csv": "file,cik\n", "raw/a.txt": submission()}})
    (tmp_path / "filed" / "loop").symlink_to(tmp_path / "filed")
    assert not any(holds_filings(tmp_path / name) for name in ["mine", "mine/a.csv", "z.zip", "cut.zip", "absent"])
    assert not holds_filings(pd.DataFrame())
    assert holds_filings(str(tmp_path / "filed")) and read_filings(tmp_path / "filed").attrs["notes"] == {}
    for name, message in [("z.zip", "holds no 13F or N-PORT"), ("absent", "There is no file or folder")]:
        with pytest.raises(InputError, match=message):
            read_filings(tmp_path / name)


def test_the_frames_of_edgartools():
    thirteen_f = pd.DataFrame(
        {
            "Issuer": "Firm", "Class": "COM", "Cusip": [A, A, A, B], "Value": [6000, 500, 70, 80],
            "PutCall": pd.Categorical(["", "", "Put", ""]), "SharesPrnAmount": [60, 5, 1, 80],
            "Type": ["Shares", "Shares", "Shares", "Principal"], "Ticker": ["AAPL", "AAPL", "AAPL", None],
        }
    )  # fmt: skip
    investments = pd.DataFrame(
        {
            "name": "Firm", "cusip": ["N/A", B, C], "ticker": None, "isin": ["KYG254571055", None, None],
            "value_usd": [Decimal("10.5"), Decimal("-4"), Decimal("3")], "payoff_profile": ["Long", "Short", "Long"],
            "asset_category": ["EC", "EC", "DBT"], "currency_code": "USD", "maturity_date": pd.NA,
        }
    )  # fmt: skip
    both = pd.concat([thirteen_f.assign(date="2019-12-31", Fund="x"), investments.assign(date="2020-03-31", Fund="y")])
    assert read_filings(both)[["fund", "value"]].to_numpy().tolist() == [["x", 6500], ["y", 10.5], ["y", -4]]
    stacked = pd.concat({"2019-12-31": thirteen_f, "2020-03-31": thirteen_f.assign(Value=0.25)}, names=["date"])
    assert read_filings(stacked)["value"].tolist() == [6500, 500]  # the second is in thousands
    assert read_filings(thirteen_f.assign(date="2019-12-31", SharesPrnAmount=2000)[:1])["value"].tolist() == [6000]
    assert is_edgartools(investments) and not is_edgartools(read_filings(both))
    with pytest.raises(InputError, match="has no date"):
        read_filings(thirteen_f)


@pytest.mark.skipif(not (SHARED / "filings").exists(), reason="needs the real filings")
def test_real_filings_give_their_totals(tmp_path):
    folder = SHARED / "filings" / "13f"
    zipfile.ZipFile(folder / "berkshire.zip").extractall(tmp_path / "berkshire.zip")
    index = pd.read_csv(folder / "index.csv")
    assert len(index) == 69
    for filing in index[index["amendment"] != "NEW HOLDINGS"].itertuples():
        frame = read_filings((tmp_path if ".zip" in filing.file else folder) / filing.file)
        assert frame.groupby("date")["value"].sum().to_dict() == {pd.Timestamp(filing.date): filing.stock_dollars}
    amended = read_filings(folder / "berkshire_amended")
    assert (len(amended), amended["value"].sum()) == (46, index["stock_dollars"][index["amendment"].notna()].sum())
