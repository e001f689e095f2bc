"""The code of docs/recipes.md, on a synthetic market in the layouts of yfinance, openassetpricing and JKP."""

import re
import sqlite3
import sys
from contextlib import closing
from types import SimpleNamespace

import exports
import numpy as np
import pandas as pd
import pytest
import readers
from markets import FEW_FUNDS, ROOT
from runs import said

import randfolio as rf
from randfolio.data.meaning.matching import Matcher
from randfolio.data.options import checked_options
from randfolio.results import StudyResults

PAGE = (ROOT / "docs" / "recipes.md").read_text(encoding="utf-8")
PRICES, STUDY, OPEN_SIGNALS, JKP_SIGNALS, RANKING = re.findall(r"```python\n(.*?)```", PAGE, re.DOTALL)


@pytest.fixture
def run(tmp_path, monkeypatch):
    """Runs blocks with stand-ins for the libraries that download, and with settings that keep the study short."""
    monkeypatch.chdir(tmp_path)
    study = rf.Study
    monkeypatch.setattr(StudyResults, "save", lambda results, folder: None)  # which is slow, and has its own tests

    def run(blocks, short=None, **libraries):
        monkeypatch.setattr(rf, "Study", lambda panel, settings: study(panel, settings, cores=1).replace(short))
        for name, members in libraries.items():
            monkeypatch.setitem(sys.modules, name, SimpleNamespace(**members))
        exec("\n".join(blocks), names := {})
        return names

    return run


def test_from_yahoos_prices_and_dated_members_to_a_study(run, tmp_path):
    days, stayers = pd.bdate_range("2012-01-02", "2015-04-30", name="Date"), [f"S{at}" for at in range(25)]
    listed = [*stayers, "BRK-B", "LEFT", "JOINS", "YOUNG"]
    returns = pd.DataFrame(np.random.default_rng(0).normal(0, 0.01, (len(days), len(listed))), days, listed)
    prices = 50 * (1 + returns).cumprod()
    prices.loc[:"2013-12", "YOUNG"] = np.nan
    spells = [f"{each},1996-01-02," for each in [*stayers, "BRK.B", "DEAD"]]
    spells += ["LEFT,1996-01-02,2015-02-20", "JOINS,2015-02-20,", "YOUNG,2015-04-20,", "OLD,1996-01-02,2001-11-30"]
    (tmp_path / "sp500_ticker_start_end.csv").write_text("\n".join(["ticker,start_date,end_date", *spells]))

    def download(tickers, start, auto_adjust):
        """A ticker that Yahoo lacks keeps its columns, empty."""
        assert "OLD" not in tickers and not auto_adjust
        fields = {"Adj Close": prices} | dict.fromkeys(["Close", "High", "Low", "Open"], prices + 9)
        fields = {name: each.reindex(columns=tickers) for name, each in (fields | {"Volume": prices * 0 + 1e6}).items()}
        return pd.concat(fields, axis=1, names=["Price", "Ticker"])[start:]

    short = {"sampling": {"portfolios": 20}}
    names = run([PRICES, STUDY], short, yfinance={"download": download})
    found = names["panel"].returns.pivot(index="date", columns="asset", values="ret")
    np.testing.assert_allclose(found["BRK-B"], returns["BRK-B"][1:], atol=1e-12)
    notes = " ".join(names["panel"].notes)
    assert "no price and were left out: 'DEAD'" in notes and "gaps" not in notes
    assert "The data lacks 3.6% of the benchmark's members" in said(names["results"])
    for month, member in [("2015-02", "LEFT"), ("2015-03", "JOINS")]:
        weights = rf.Study(names["panel"], names["settings"]).month(month).benchmark
        assert weights.to_dict() == pytest.approx(dict.fromkeys([*stayers, "BRK-B", member], 1 / 27))


def known():
    return exports.tidy_market().characteristics.assign(permno=lambda rows: rows["asset"].astype("int32"))


def dl_signal(backend, predictors, signed):
    rows = known()
    columns = {"BM": rows["book_to_market"], "Mom12m": rows["momentum"], "AssetGrowth": -rows["sales_growth"]}
    keys = {"permno": rows["permno"], "yyyymm": rows["date"].dt.strftime("%Y%m").astype("int32")}
    assert backend == "pandas" and signed
    return pd.DataFrame(keys | {name: columns[name] for name in predictors})


def raw_sql(query):
    """The library gives nullable types, and dates as text."""
    rows = exports.jkp().assign(common=1, exch_main=1, primary_sec=1).rename(columns={"sale_gr1": "at_gr1"})
    rows["excntry"] = "USA"  # so that some stocks are only in Compustat
    rows = rows.assign(permno=rows["id"].where(rows["id"] < 10**8).astype(float), eom=rows["eom"].astype(str))
    with closing(sqlite3.connect(":memory:")) as database:
        rows.to_sql("global_factor", database)
        return pd.read_sql(query.replace("contrib.", ""), database, dtype_backend="numpy_nullable")


LIBRARIES = {
    "openassetpricing": {"OpenAP": lambda: SimpleNamespace(dl_signal=dl_signal)},
    "wrds": {"Connection": lambda: SimpleNamespace(raw_sql=raw_sql)},
}


@pytest.mark.parametrize("block", [OPEN_SIGNALS, JKP_SIGNALS], ids=["openassetpricing", "jkp"])
def test_both_sources_signals_keep_their_stocks_months_and_signs(run, tmp_path, block):
    signals = run([block], **LIBRARIES)["signals"]
    signals.to_csv(path := tmp_path / "signals.zip", index=False, na_rep="NA")
    expected = known().set_index(["date", "asset"])[["book_to_market", "momentum", "sales_growth"]] * [1, 1, -1]
    for source in (signals, path):
        found, notes = readers.signals(source, matcher=Matcher(pd.Index(known()["asset"].unique())))
        assert ("9 rows have no permno" in notes) == (block is JKP_SIGNALS)
        assert list(found) == ["date", "asset", *signals.columns[2:]]
        np.testing.assert_allclose(found.set_index(["date", "asset"]).reindex(expected.index), expected)


def test_jkps_usual_export_loses_its_other_ids_and_its_next_return():
    rows = raw_sql("select id, eom, excntry, permno, ret_exc_lead1m, be_me from global_factor where obs_main = 1")
    rows["ret_exc_lead1m"] = np.random.default_rng(0).normal(0, 0.1, len(rows))
    market = exports.tidy_market()
    matcher = Matcher(pd.Index(market.assets["asset"]))
    found, notes = readers.signals(rows, matcher=matcher, returns_of=lambda _: market.returns)
    assert list(found) == ["date", "asset", "be_me"] and "look-ahead" in notes


def test_from_published_signals_to_the_ranked_table(run, tmp_path, monkeypatch):
    folder, read_panel = exports.write(tmp_path / "crsp", exports.ciz() | {"jkp": exports.jkp()}), rf.read_panel

    def from_exports(path, source, **options):
        """test_wrds.py shows that the database gives the same panel."""
        assert source == "wrds" and checked_options(options)
        return read_panel(folder, "crsp")

    monkeypatch.setattr(rf, "read_panel", from_exports)
    short = FEW_FUNDS | {
        "period": {"start": "2020-09"},
        "universe": {"coverage": 1.0, "history_months": 12},
        "covariance": {"months": 12},
        "managers": {"count": 4},
        "signal": {"placebos": 20},
    }
    ranked = run([OPEN_SIGNALS, RANKING], short, **LIBRARIES)["results"].tables["signal_strategy"]
    assert sorted(ranked["signal"]) == ["AssetGrowth", "BM", "Mom12m"]
    assert ranked["gain"].notna().all()
