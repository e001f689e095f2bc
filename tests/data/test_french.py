import io
import threading
import zipfile
from http.server import BaseHTTPRequestHandler, HTTPServer

import numpy as np
import pandas as pd
import pytest
from exports import SHARED

import randfolio as rf

needs_real_files = pytest.mark.skipif(not SHARED.exists(), reason="needs French's files, which cannot be shipped")
FACTORS = """This made-up file has commas, here, and there; also a semicolon.
Missing data are indicated by -99.99 or -999.

,Mkt-RF
202001,   1.50
202002, -99.99

 Annual Factors: January-December
,Mkt-RF
  2020,  12.00

Copyright 2021, nobody
"""
MONTHS = ["202005", "202006", "202007"]
INDUSTRIES = "\r\n\r\n".join(
    f"  {title}\r\n,Food ,Gold \r\n" + "\r\n".join(map(",".join, zip(dates, rows, strict=True)))
    for title, dates, rows in [
        ("Average Value Weighted Returns -- Monthly", MONTHS, ["1,-99.99", "2,4", "10,-5"]),
        ("Average Equal Weighted Returns -- Monthly", MONTHS, ["9,9"] * 3),
        ("Number of Firms in Portfolios", MONTHS, ["2,0", "2,1", "3,1"]),
        ("Average Firm Size", MONTHS, ["10,-99.99", "11,5", "12,6"]),
        ("Sum of BE / Sum of ME", ["2019", "2020"], ["0.5,-99.99", "0.6,0.7"]),
    ]
)


def zipped(text):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        archive.writestr("Portfolios.CSV", text)
    return content.getvalue()


@pytest.mark.parametrize(
    "saved",
    [
        FACTORS.encode(),
        zipped(FACTORS),
        FACTORS.replace(",", ";").replace(".", ",").replace("\n", ";;\r\n").encode("utf-16"),
        FACTORS.replace("1.50\n", "1.50\n,\n\n").replace(",", "\t").encode("utf-8-sig"),
    ],
)
def test_the_first_table_in_decimals_and_a_later_one(tmp_path, saved):
    (path := tmp_path / "file").write_bytes(saved)
    found = rf.read_french(path)
    assert found.index.tolist() == [pd.Timestamp("2020-01-31"), pd.Timestamp("2020-02-29")]
    np.testing.assert_array_equal(found["Mkt-RF"], [0.015, np.nan])
    assert rf.read_french(path, "annual").to_dict() == {"Mkt-RF": {pd.Timestamp("2020-12-31"): 0.12}}


@pytest.mark.parametrize(
    ("text", "table", "message"),
    [
        (INDUSTRIES, "returns", "several tables that fit 'returns'. Its tables are 0: Average Value"),
        (FACTORS, 2, "no table 2"),
        (INDUSTRIES.replace("10,-5", "10"), 0, "row 202007 has 2 cells, not 3"),
        (FACTORS.replace("202002", "2O2002"), 0, "'2O2002', which is no date"),
        ("<html>Not found</html>", 0, "no table in Ken French's layout"),
    ],
)
def test_bad_files_and_tables_are_named(tmp_path, text, table, message):
    (tmp_path / "file.csv").write_text(text)
    with pytest.raises(ValueError, match=message):
        rf.read_french(tmp_path / "file.csv", table)


@pytest.fixture
def library():
    """A local stand-in for French's site, and the paths asked of it."""
    asked = []

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            asked.append(self.path)
            self.send_response(200)
            self.end_headers()
            self.wfile.write(zipped(INDUSTRIES) if self.path == "/file.zip" else b"<html>Log in to this network")

    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,)).start()
        yield f"http://127.0.0.1:{server.server_port}", asked
        server.shutdown()


def test_industries_are_downloaded_once_and_use_only_what_was_known(tmp_path, library):
    address, asked = library
    with pytest.raises(ValueError, match=r"If you are offline, fetch .* save it as .*49_Industry_Portfolios_CSV\.zip"):
        rf.read_panel(tmp_path, "french", url=f"{address}/portal")
    assert not list(tmp_path.iterdir())
    with pytest.raises(ValueError, match="no data folder"):
        rf.read_panel(tmp_path / "mistyped.csv", "french", url=f"{address}/file.zip")
    for _ in range(2):
        panel = rf.read_panel(tmp_path, "french", url=f"{address}/file.zip")
    assert asked == ["/portal", "/file.zip"]
    assert panel.returns["asset"].tolist() == ["Food", "Food", "Gold", "Food", "Gold"]
    np.testing.assert_allclose(panel.returns["market_cap"], [22e6, 36e6, 6e6, 36e6 * 1.1, 6e6 * 0.95])
    assert panel.characteristics["book_to_market"].tolist() == [0.5, 0.6, 0.7, 0.6, 0.7]


def test_jkp_factor_returns_keep_their_sign(tmp_path):
    rows = ["usa,beta,monthly,vw,-1,9,5,2020-01-31,0.01", "usa,age,monthly,vw,1,9,5,2020-01-31,na"]
    text = "\n".join(["location,name,freq,weighting,direction,n_stocks,n_stocks_min,date,ret", *rows])
    (path := tmp_path / "[usa]_[all_factors].zip").write_bytes(zipped(text))
    np.testing.assert_array_equal(rf.read_jkp_factors(path).loc["2020-01-31", ["age", "beta"]], [np.nan, 0.01])
    path.write_bytes(zipped(text.replace("usa,age", "gbr,age")))
    with pytest.raises(ValueError, match="several values of 'location'"):
        rf.read_jkp_factors(path)


@needs_real_files
@pytest.mark.parametrize(
    ("file", "table", "shape", "first"),
    [
        ("F-F_Research_Data_Factors.CSV", 0, (1133, 4), 0.0296),
        ("F-F_Research_Data_5_Factors_2x3.CSV", "annual", (56, 6), 0.1254),
        ("F-F_Momentum_Factor.CSV", 0, (1127, 1), 0.0044),
        ("F-F_Momentum_Factor.CSV", 1, (93, 1), 0.2387),
        ("F-F_Research_Data_Factors_daily_CSV.zip", 0, (25901, 4), 0.001),
        ("49_Industry_Portfolios.CSV", "equal monthly", (1138, 49), 0.0264),
        ("49_Industry_Portfolios.CSV", "firm size", (1138, 49), 99.8),
        ("49_Industry_Portfolios.CSV", -1, (95, 49), 0.75),
    ],
)
def test_the_real_layouts(file, table, shape, first):
    found = rf.read_french(SHARED / "french" / file, table)
    assert (found.shape, found.iloc[0, 0]) == (shape, first)
    assert found.min().min() > -0.99


@needs_real_files
def test_the_real_themes():
    assert rf.read_jkp_factors(SHARED / "other" / "[usa]_[all_themes]_[monthly]_[vw_cap].csv").shape[1] == 13
