import pandas as pd
import pytest

from randfolio.data.files.reading import Reading
from randfolio.data.options import Options
from randfolio.data.own_portfolio import read_holdings, read_own_returns


def holdings(folder, text):
    (folder / "mine.csv").write_text(text.replace(" | ", "\n"))
    return read_holdings(folder / "mine.csv", pd.Index(["A", "NA"]), Reading(Options()))


@pytest.mark.parametrize(
    "sizes", [("weight", 0.25, 0.75), ("weight", 25, 75), ("weight", "25%", "75%"), ("value", 1, 3)]
)
def test_holdings_earn_from_the_month_after_their_date(tmp_path, sizes):
    found = holdings(tmp_path, "Date,Asset,{} | 2020-05-29,A,{} | 2020-05-29,NA,{}".format(*sizes))
    assert {str(month): each.to_dict() for month, each in found.items()} == {"2020-06": {"A": 0.25, "NA": 0.75}}


@pytest.mark.parametrize(
    ("rows", "message"),
    [("20200529,B,1", "holds 'B', which the data"), ("20200529,A,7", "add up to 7"), ("20200529,A,", "needs a number")],
)
def test_bad_holdings_are_named(tmp_path, rows, message):
    with pytest.raises(ValueError, match=message):
        holdings(tmp_path, f"date,asset,weight | {rows}")


def test_daily_returns_are_compounded_over_whole_months_only(tmp_path):
    pd.DataFrame({"date": pd.bdate_range("2020-01-20", "2020-03-31"), "return": 0.01}).to_csv(tmp_path / "mine.csv")
    found = read_own_returns(tmp_path / "mine.csv", reading := Reading(Options()))
    assert found.tolist() == pytest.approx([1.01**20 - 1, 1.01**22 - 1])
    assert "only part of '2020-01'" in reading.notes[0]
