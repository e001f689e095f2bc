import numpy as np
import pandas as pd
import pytest
from markets import ROOT, plain_panel, write_tidy

import randfolio as rf
from randfolio.data.panel import Panel

HEADER = "date,asset,ret,market_cap,dollar_volume\n"
FILES = {
    "returns": HEADER + "2020-01-02,NA,0.01,1e9,1e7\n2020-01-02,0012,-0.02,2e9,\n",
    "characteristics": "date,asset,roe\n2020-01-31,NA,0.1\n2020-01-31,0012,\n",
    "assets": "asset,name,sector\nNA,National,Financials\n0012,Twelve,Energy\n",
}
US_LARGE = ROOT.parent / "shared" / "data" / "us_large"


def read(folder, **changed):
    for name, text in (FILES | changed).items():
        if text is not None:
            (folder / f"{name}.csv").write_bytes(text if isinstance(text, bytes) else text.encode())
    return rf.read_panel(folder)


def test_csv_and_parquet_give_the_same_panel_in_any_row_order(tmp_path):
    panel = plain_panel()
    expected = rf.read_panel(write_tidy(panel, tmp_path / "parquet"))
    np.testing.assert_array_equal(expected.returns["ret"], panel.returns["ret"])
    backwards = Panel(panel.returns[::-1], panel.characteristics[::-1], panel.assets[::-1])
    found = rf.read_panel(write_tidy(backwards, tmp_path / "csv", "csv"))
    for name in ("returns", "characteristics", "assets"):
        pd.testing.assert_frame_equal(getattr(found, name), getattr(expected, name), check_exact=True)


def test_identifiers_stay_text(tmp_path):
    panel = read(tmp_path)
    assert panel.returns["asset"].tolist() == ["0012", "NA"]
    assert panel.assets.set_index("asset")["sector"].to_dict() == {"0012": "Energy", "NA": "Financials"}
    assert panel.notes == ("These styles were derived from returns and caps: 'size'.",)


@pytest.mark.parametrize("date", ["20200102", "2020-01-02 00:00:00", "2020-01-02T16:00:00-05:00", " 2020-1-2"])
def test_a_byte_order_mark_padding_case_blank_rows_and_date_spellings(tmp_path, date):
    text = "\ufeffDate, Asset ,RET,market_cap,dollar_volume\r\n" + f"{date}, NA , 0.01,1e9,1e7\r\n\r\n,,,,\r\n"
    assert read(tmp_path, returns=text).returns.to_numpy().tolist() == [
        [pd.Timestamp("2020-01-02"), "NA", 0.01, 1e9, 1e7]
    ]


def test_every_change_is_noted(tmp_path, caplog):
    panel = read(
        tmp_path,
        returns=FILES["returns"] + "2020-01-02,NA,0.01,1e9,1e7\n2020-01-02,NEW,,1e9,1e7\n",
        characteristics="date,asset,roe,country\n2020-01,NA,inf,US\n2020-01-15,NA,0.2,US\n",
    )
    assert len(panel.returns) == 3
    assert panel.assets.set_index("asset").loc["NEW", "sector"] == "Unknown"
    for words in [
        "1 exact copies",
        "1 row has no return",
        "infinite",
        "'country'",
        "later one",
        "no sector",
        "'NEW'",
    ]:
        assert words in " ".join(panel.notes)
        assert words in caplog.text


@pytest.mark.parametrize(
    ("changed", "message"),
    [
        ({"returns": None}, "no table named returns"),
        ({"returns": "date,asset,return\n2020-01-02,NA,0.01\n"}, "returns.csv lacks the column 'ret'"),
        ({"returns": HEADER}, "returns.csv has no rows"),
        ({"returns": ""}, "returns.csv cannot be read"),
        ({"returns": FILES["returns"] + "2020-01-02,NA,0.03,1e9,1e7\n"}, "'NA' on 2020-01-02 that disagree in 'ret'"),
        ({"assets": FILES["assets"] + "NA,National,Energy\n"}, "'NA' that disagree in 'sector'"),
        ({"returns": HEADER + "2020-01-02,NA,1.5,1e9,1e7\n"}, "looks like percent"),
        ({"returns": FILES["returns"] + "2020-01-03,NA,-9,1e9,1e7\n"}, "'-9.0' in data row 3"),
        ({"returns": HEADER + "01/02/2020,NA,0.01,1e9,1e7\n"}, "'01/02/2020'.*YYYY-MM-DD"),
        ({"returns": HEADER + "2020-01-02,NA,C,1e9,1e7\n"}, "column 'ret' has 'C'"),
        ({"returns": HEADER + "2020-01-02,NA,0.01,-1e9,1e7\n"}, "column 'market_cap'"),
        ({"returns": HEADER + "2020-01-02,,0.01,1e9,1e7\n"}, "needs an identifier"),
        ({"returns": HEADER + "2020-01-02,NA,0,01,1e9,1e7\n"}, "has 6 cells, and the header has 5"),
        ({"characteristics": FILES["characteristics"] + "2020-02-29,NA,high\n"}, "column 'roe' has 'high'"),
        ({"assets": FILES["assets"].replace("Financials", '"Financials')}, "never closed"),
        ({"characteristics": "date,asset,roe,ROE\n2020-01-31,NA,1,2\n"}, "more than one column named 'roe'"),
        ({"characteristics": "date,asset,roe\n2020-01-31,13,0.1\n"}, "no asset in common"),
    ],
)
def test_bad_files_are_refused_by_name(tmp_path, changed, message):
    with pytest.raises(ValueError, match=message):
        read(tmp_path, **changed)


def test_a_missing_folder_two_copies_and_a_damaged_file(tmp_path):
    with pytest.raises(ValueError, match="no data folder"):
        rf.read_panel(tmp_path / "absent")
    (tmp_path / "returns.parquet").write_text("not Parquet")
    with pytest.raises(ValueError, match=r"returns\.parquet cannot be read"):
        read(tmp_path, returns=None)
    write_tidy(plain_panel(), tmp_path)
    with pytest.raises(ValueError, match="Keep only one"):
        read(tmp_path, characteristics=None, assets=None)


def test_a_workbook_beside_its_csv_is_left_alone(tmp_path):
    (tmp_path / "returns.xlsx").write_text("the original")
    assert len(read(tmp_path).returns) == 2


def test_only_returns_are_needed_and_columns_may_have_the_users_names(tmp_path):
    (tmp_path / "mine.csv").write_text("Day,Ticker,Total Return,Value\n2020-01-02,A,1.1,5\n2020-01-02,B,-2,6\n")
    options = {"columns": {"date": "day", "asset": ["Symbol", "Ticker"], "ret": "Total Return"}}
    with pytest.raises(ValueError, match=r"looks like percent.*data\.return_unit"):
        rf.read_panel(tmp_path / "mine.csv", **options)
    panel = rf.read_panel(tmp_path / "mine.csv", return_unit="percent", **options)
    assert panel.returns["ret"].tolist() == [0.011, -0.02]
    assert panel.lacks == ("market_cap", "dollar_volume", "sector")
    assert panel.assets.to_numpy().tolist() == [["A", "", "Unknown"], ["B", "", "Unknown"]]
    assert "'Value' is not used" in " ".join(panel.notes)
    with pytest.raises(ValueError, match=r"data\.columns\.ticker: no file has a column 'asset'"):
        rf.read_panel(tmp_path / "mine.csv", columns={"Ticker": "asset"})
    with pytest.raises(ValueError, match="Did you mean 'date_order'"):
        rf.read_panel(tmp_path / "mine.csv", dateorder="dmy")


@pytest.mark.skipif(not US_LARGE.exists(), reason="needs the us_large panel, which cannot be shipped")
def test_the_real_panel_is_read_whole():
    panel = rf.read_panel(US_LARGE)
    assert len(panel.returns) == len(pd.read_parquet(US_LARGE / "returns.parquet", columns=["date"]))
    assert panel.notes == ()


def test_spellings_that_differ_only_in_case_are_joined_or_named(tmp_path):
    rows = ["2020-01-02,abc,0.01", "2020-01-03,ABC,0.02", "2020-01-06,ABC,0", "2020-01-02,X,0.01", "2020-01-02,x,0.02"]
    assets = "asset,sector\nABC,ENERGY\nX,Energy\nx,energy\n"
    panel = read(tmp_path, returns="\n".join(["date,asset,ret", *rows]), assets=assets, characteristics=None)
    assert panel.assets.set_index("asset")["sector"].to_dict() == dict.fromkeys(["ABC", "X", "x"], "Energy")
    assert (panel.returns["asset"] == "ABC").sum() == 3
    assert all(words in " ".join(panel.notes) for words in ["count as one asset", "stay apart", "'Energy' is also"])
