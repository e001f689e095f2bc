import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from markets import formed, small_market

import randfolio as rf
from randfolio.atomic import atomically
from randfolio.funds.draws import rounded
from randfolio.funds.history import History
from randfolio.funds.stored_draws import read_diagnostics, read_weights, write_draws
from randfolio.mandates.limits import Widening
from randfolio.mandates.stored_bodies import read_body, read_widening, write_body
from randfolio.market import stored
from randfolio.market.byte_planes import from_byte_planes
from randfolio.pipeline import formats
from randfolio.pipeline.disk import DiskStore
from randfolio.pipeline.memory import MemoryStore
from randfolio.sampling.api import draw

MONTH = pd.Period("2020-07")


@pytest.fixture(params=["disk", "memory"])
def store(request, tmp_path):
    return DiskStore(tmp_path) if request.param == "disk" else MemoryStore()


def test_a_formation_comes_back_as_it_was(store):
    formation = formed(small_market(), MONTH, coverage=0.9)
    with store.together("formations/batch") as folder:
        stored.write_formation(folder, formation)
        assert "formations/batch" not in store
    found = stored.read_formation(store, "batch", MONTH)
    pd.testing.assert_frame_equal(found.scores, formation.scores, check_exact=True)
    pd.testing.assert_frame_equal(found.listed, formation.listed, check_exact=True)


def test_a_stored_body_gives_the_same_draws_and_stored_draws_lose_nothing_that_counts(store):
    assets = pd.Index(["NA", "0012", "c", "d"])
    body = rf.Body(assets, [rf.Linear([1, 2, 3, 4], upper=2.2, name="tilt"), rf.Quadratic(np.eye(4), 0.5, 0.2)])
    widened = [Widening("tilt", "upper", 0.1, 0.2, "tilts", "number")]
    write_body(store, MONTH, body, widened)
    draws, again = (rf.sample(each, 20, 0.02, seed=1) for each in (body, read_body(store, "2020-07.npz")))
    np.testing.assert_array_equal(draws.weights, again.weights)
    assert read_widening(store, "2020-07.npz") == widened

    write_draws(store, MONTH, assets, draws.weights, draws.diagnostics)
    np.testing.assert_allclose(read_weights(store, "2020-07.parquet", assets), draws.weights, rtol=0, atol=1e-15)
    assert read_diagnostics(store, "2020-07.parquet") == draws.diagnostics


@pytest.mark.parametrize("rank", [300, 260])
def test_a_long_covariance_is_rounded_to_a_sixth_of_its_size_and_keeps_its_loads(tmp_path, rank):
    rng, store = np.random.default_rng(0), DiskStore(tmp_path)
    returns = rng.standard_normal((rank, 1)) * rng.uniform(0.5, 1.5, 300) + rng.standard_normal((rank, 300))
    matrix, even = returns.T @ returns / rank + 0.05 * np.eye(300) * (rank == 300), np.full(300, 1 / 300)
    factored = rf.FactorCovariance(returns.T / rank**0.5, 0.1)
    weights = rng.dirichlet(np.full(300, 0.1), 200)
    for shape in (matrix, factored):
        write_body(store, MONTH, body := rf.Body(range(300), [rf.Variance(shape, 1.05, even)]), [])
        assert (tmp_path / "store" / "2020-07.npz").stat().st_size < matrix.nbytes / (
            6 if shape is matrix and rank == 300 else 3
        )
        assert body.violation(weights).max() > 0.01
        np.testing.assert_allclose(
            read_body(store, "2020-07.npz").violation(weights), body.violation(weights), atol=1e-6
        )


def test_draws_are_rounded_only_where_the_body_does_not_notice():
    body = rf.Body(300, [rf.Bounds(0, 0.05)])
    draws = draw(body, 400, 0.01, "auto", 1, 4, None)
    weights, found = rounded(draws)
    assert 1e-8 < np.abs(weights - draws.weights).max() < 1e-6
    assert found.max_violation == body.violation(weights).max() < 1e-9

    fixed = rf.Body(30, [rf.Linear(np.arange(30) < 10, 0.3, 0.3)])
    draws = draw(fixed, 50, None, "auto", 1, 4, None)
    weights, found = rounded(draws)
    assert 1e-12 < np.abs(weights - draws.weights).max() < 3e-11
    assert found.max_violation == fixed.violation(weights).max() < 1e-9

    center = np.array([0.2, 0.3, 0.5])
    tiny = rf.Body(3, [rf.Quadratic(np.eye(3), 1e-8, center, surface=True)])
    draws = draw(tiny, 50, None, "auto", 1, 4, None)
    np.testing.assert_array_equal(rounded(draws)[0], draws.weights)


def test_a_damaged_file_and_a_newer_format_are_named(tmp_path, monkeypatch):
    store, path = DiskStore(tmp_path), tmp_path / "store" / "table.parquet"
    store.keep(path.name, pd.DataFrame({"x": [1]}))
    monkeypatch.setattr(formats, "FORMAT_VERSION", 0)
    with pytest.raises(ValueError, match="newer randfolio"):
        store.frame(path.name)
    path.write_bytes(path.read_bytes()[:50])
    with pytest.raises(ValueError, match=r"table\.parquet is missing or damaged"):
        store.frame(path.name)


@pytest.mark.parametrize("folder", [False, True])
def test_an_interrupted_write_leaves_the_old_output_and_nothing_else(tmp_path, folder):
    target = tmp_path / "output"
    with atomically(target, folder) as draft:
        (draft / "file" if folder else draft).write_text("old")
    with pytest.raises(KeyboardInterrupt), atomically(target, folder) as draft:
        (draft / "file" if folder else draft).write_text("half")
        raise KeyboardInterrupt
    assert list(tmp_path.iterdir()) == [target]
    assert (target / "file" if folder else target).read_text() == "old"


@pytest.mark.parametrize("version", [1, 2, 3, 4, 5])
def test_a_study_stored_in_an_earlier_version_opens_whole(tmp_path, version):
    """The archive is the store of a small synthetic study, as that version wrote it."""
    shutil.unpack_archive(Path(__file__).parent / f"store_version_{version}.zip", tmp_path)
    month = rf.load_month(tmp_path, "calm", "2020-12")
    assert month.weights.shape == (10, month.body.n)
    assert month.body.violation(month.weights).max() < 1e-9
    assert month.diagnostics.converged
    panel = stored.read_panel_months(DiskStore(tmp_path), pd.Period("2020-01"), pd.Period("2020-11"))
    np.testing.assert_array_equal(formed(panel, "2020-12", history_months=6).benchmark, month.benchmark)
    assert all(len(formats.read_frame(path)) for path in tmp_path.rglob("*.parquet"))


def test_the_draws_of_version_5_stand_in_for_the_sums_that_it_lacks(tmp_path):
    shutil.unpack_archive(Path(__file__).parent / "store_version_5.zip", tmp_path)
    history, weights = History(DiskStore(tmp_path)), rf.load_month(tmp_path, "calm", "2020-12").weights
    found = history.moments("calm", history.formation(pd.Period("2020-12"))).times(np.eye(weights.shape[1]))
    np.testing.assert_allclose(found.mean(axis=0), np.cov(weights.T, bias=True), atol=1e-15)


def test_a_rounded_covariance_of_version_5_comes_back():
    """It had four planes, even if the highest were all 0."""
    planes = np.array([[1, 4], [0, 1], [0, 0], [0, 0]], np.uint8)
    assert from_byte_planes(planes).tolist() == [[-1, 130]]


def test_the_managers_of_version_3_open(tmp_path):
    shutil.unpack_archive(Path(__file__).parent / "store_version_3.zip", tmp_path)
    totals = rf.load_managers(tmp_path, "calm").groupby(["month", "manager"])["weight"].sum()
    np.testing.assert_allclose(totals, np.ones(4))


def test_paths_of_version_1_get_their_draws_back(tmp_path):
    shutil.unpack_archive(Path(__file__).parent / "store_version_1.zip", tmp_path)
    paths = History(store := DiskStore(tmp_path)).paths("calm").query("month == '2020-12'")
    month = rf.load_month(tmp_path, "calm", "2020-12")
    earned = store.frame(stored.STOCK_RETURNS).query("month == '2020-12'").set_index("asset")["return"]
    assert not paths["draw"].is_monotonic_increasing
    np.testing.assert_allclose(month.weights[paths["draw"]] @ earned[list(month.body.labels)], paths["return"])


def test_text_in_a_table_is_no_formula_and_comes_back_as_it_was(tmp_path):
    texts = ["=1+1", "+A1", "-A1", "@SUM(1)", "\tx", " =x", "'=x", "NA", "0012"]
    DiskStore(tmp_path).keep_table("a", pd.DataFrame({"asset": texts, "value": -1.5}), "tidy")
    assert (tmp_path / "tables" / "a.csv").read_text().split("\n")[1:8] == [f"'{text},-1.5,tidy" for text in texts[:7]]
    assert DiskStore(tmp_path).table("a")["asset"].tolist() == texts


def test_a_table_cut_short_is_named(tmp_path):
    DiskStore(tmp_path).keep_table("a", pd.DataFrame({"value": [1, 2]}), "tidy")
    (tmp_path / "tables" / "a.csv").write_text("value,data\n1,tidy\n")
    with pytest.raises(ValueError, match=r"a\.csv is missing or damaged"):
        DiskStore(tmp_path).table("a")
