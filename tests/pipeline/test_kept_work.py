"""A `Study` keeps work by what it depends on, and its results can be opened again."""

import json
import pickle
import shutil
from collections import Counter
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from markets import monthly_market, monthly_study, panel_of, settings

import randfolio as rf
from randfolio.config.resolve import revised
from randfolio.jobs import Job
from randfolio.pipeline.fingerprints import frame_digest

FRAMES = monthly_market(stocks=24, months=16)
FUND = {"max_weight": 0.2, "max_turnover": 0.3}
SMALL = monthly_study(
    mandates={"dmf": None, "fund": FUND},
    sampling={"portfolios": 20},
    managers={"count": 2, "leans": [2], "moves": 200},
    judge={"rivals": 20},
    signal={"placebos": 20},
)
STRATEGY = ("trade_strategy", "weigh_strategy")
HOLDINGS = pd.DataFrame({"S001": [0.5], "S002": 0.5}, pd.to_datetime(["2010-12-31"]))


@pytest.fixture
def ran(monkeypatch):
    """How often each step runs from now on."""
    counts, run = Counter(), Job.run
    monkeypatch.setattr(Job, "run", lambda job, store: counts.update([job.step.rpartition(".")[2]]) or run(job, store))
    return counts


@pytest.fixture(scope="module")
def study():
    (study := rf.Study(panel_of(FRAMES), SMALL, cores=1)).run()
    return study


def assert_same(first, second):
    assert first.tables.keys() == second.tables.keys()
    for name, table in first.tables.items():
        pd.testing.assert_frame_equal(table, second.tables[name], check_exact=True, obj=name)


@pytest.mark.parametrize(
    ("change", "steps"),
    [
        ({"figures": {"dpi": 60}}, set()),
        ({"costs": {"fund_size": 1e10}}, {"plan_months", "price_trades", "weigh_managers", *STRATEGY}),
        ({"inference": {"confidence": 0.9}}, {"make_tables", "weigh_managers", *STRATEGY}),
        ({"mandates": {"fund": None}}, {"plan_months", "make_tables", "mimic_factors"}),
    ],
)
def test_a_replaced_study_does_only_what_the_change_touches_and_equals_a_new_one(study, ran, change, steps):
    before, other = study.settings, study.replace(change)
    found = other.run()
    assert ran.keys() == steps and study.settings == before != other.settings
    assert_same(found, rf.Study(panel_of(FRAMES), revised(SMALL, change), cores=1).run())


@pytest.mark.parametrize(
    ("given", "change", "expected"),
    [
        (["dmf"], {"dmf": {"stock_band": 0.1}}, {"dmf": 0.1}),
        ({"dmf": {"stock_band": 0.1}}, ["dmf"], {"dmf": 0.1}),
        ({"dmf": None, "a": {"stock_band": 0.3}}, ["a", "dmf"], {"dmf": 0.02, "a": 0.3}),
        ({"dmf": None, "a": {"stock_band": 0.3}}, {"a": {"stock_band": None}}, {"long_only": None, "a": None}),
        ({}, {"dmf": {"stock_band": None}}, {"long_only": None, "dmf": None}),
    ],
)
def test_changes_lie_over_lists_and_nulls(given, change, expected):
    mandates = settings(**revised({"mandates": given}, {"mandates": change})).mandates
    assert {name: each.stock_band for name, each in mandates.items()} == expected


def test_every_call_sees_a_file_as_it_is_now(study, tmp_path, ran):
    banned = tmp_path / "banned.csv"
    other = study.replace({"mandates": {"fund": {"exclude": {"assets": banned}}}})
    for asset in ("S001", "S002"):
        banned.write_text(f"asset\n{asset}\n")
        held = set(rf.load_managers(other.managers(), "fund")["asset"])
        assert held & {"S001", "S002"} == {"S001", "S002"} - {asset}
    ran.clear()
    banned.write_text("asset\nS001\n")
    other.managers()
    assert not ran


def test_a_file_that_changes_under_a_job_is_not_kept(study, tmp_path, monkeypatch):
    (fund := tmp_path / "fund.csv").write_text("date,asset,weight\n2010-12-31,S001,1\n")
    run = Job.run
    monkeypatch.setattr(Job, "run", lambda *given: run(*given) or fund.write_text(fund.read_text() + "\n"))
    with pytest.raises(rf.InputError, match="changed while it was in use"):
        study.judge(fund)


def test_frames_count_by_their_labels_types_and_values():
    frame = pd.DataFrame({"a": [1.0, 2.0], "b": [3.0, 4.0]}, pd.to_datetime(["2020-01-31", "2020-02-29"]))
    others = [frame + 1e-15, frame[::-1], frame.add_prefix("x"), frame.rename_axis("date"), frame.tz_localize("UTC")]
    others += [frame.shift(1, freq="D"), frame["a"], frame["a"].rename("b"), frame.assign(a=[[1], [2]])]
    assert len({frame_digest(each) for each in [frame, frame.copy(), *others]}) == 1 + len(others)


def test_a_store_keeps_the_work_for_another_study_and_mends_what_is_damaged(study, tmp_path, ran):
    def tomorrow(frames=FRAMES):
        ran.clear()
        return rf.Study(panel_of(frames), SMALL, store=tmp_path / "work", cores=1).run()

    assert_same(tomorrow(), study.run())
    assert_same(tomorrow(), study.run())
    assert not ran
    next(tmp_path.glob("work/*/draws/fund/*/*.parquet")).write_bytes(b"PAR1")
    assert_same(tomorrow(), study.run())
    assert ran == {"draw_portfolios": 1}
    changed = tomorrow(FRAMES | {"ret": FRAMES["ret"] / 2}).tables["benchmark"]["return"]
    np.testing.assert_allclose(changed, study.run().tables["benchmark"]["return"] / 2)


def test_a_store_that_cannot_be_written_is_named(tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(rf.InputError, match="file cannot be written to"):
        rf.Study(panel_of(FRAMES), SMALL, store=tmp_path / "file").check()


def test_results_come_back_from_a_pickle_and_from_their_folder(study, tmp_path):
    results = study.run()
    results.save(tmp_path / "first")
    for again in (rf.load_results(tmp_path / "first"), pickle.loads(pickle.dumps(results))):
        assert_same(again, results)
        assert repr(again) == repr(results) and again.figures.keys() == results.figures.keys()
    assert again.figures["premia"].axes
    pd.testing.assert_frame_equal(rf.load_managers(again, "fund"), rf.load_managers(results, "fund"))
    results.tables["summary"]["mine"] = 1
    assert "mine" in pickle.loads(pickle.dumps(results)).tables["summary"]

    record = json.loads((path := tmp_path / "first" / "results.json").read_text())
    path.write_text(json.dumps(record | {"format_version": 99}))
    with pytest.raises(rf.InputError, match="Upgrade"):
        rf.load_results(tmp_path / "first")
    (tmp_path / "first" / "tables" / "slopes.csv").write_text("mandate\n")
    with pytest.raises(rf.InputError, match=r"slopes\.csv has changed"):
        rf.load_results(tmp_path / "first")
    with pytest.raises(rf.InputError, match="holds no report"):
        rf.load_results(tmp_path)


def test_saved_funds_are_each_kept_under_their_name(study, tmp_path):
    for folder, asset in [("a", "S001"), ("b", "S002"), ("a", "S003")]:
        (file := tmp_path / folder / "My fund.csv").parent.mkdir(exist_ok=True)
        file.write_text(f"date,asset,weight\n2010-12-31,{asset},1\n")
        study.judge(file).save(tmp_path / "out")
    assert {each.name for each in (tmp_path / "out" / "funds").iterdir()} == {"My_fund", "My_fund-2"}
    for folder, asset in [("", "S003"), ("funds/My_fund", "S003"), ("funds/My_fund-2", "S002")]:
        found = rf.load_results(tmp_path / "out" / folder).tables["judge_months"]["return"]
        np.testing.assert_allclose(found, FRAMES["ret"][asset][12:])


def test_a_verdicts_results_give_the_studys_draws_too(study):
    ours, theirs = (rf.load_month(each, "fund", "2011-02") for each in (study.judge(HOLDINGS), study.run()))
    np.testing.assert_array_equal(ours.weights, theirs.weights)


def test_a_month_is_the_one_that_the_study_draws_from_and_draws_nothing(study, ran):
    month = rf.Study(panel_of(FRAMES), SMALL).month("2011-02")
    assert ran.keys() == {"plan_months"}
    drawn = rf.load_month(study.run(), "fund", "2011-02")
    np.testing.assert_array_equal(month.benchmark[list(drawn.body.labels)], drawn.benchmark)
    assert month.body.violation(drawn.weights).max() < 1e-9 < month.body.violation(np.eye(month.body.n)).min()


def test_only_new_signals_are_computed_and_their_managers_load(study, monkeypatch):
    from randfolio.experiments.signal import stored

    seen, score = set(), stored.Signals.standardised
    monkeypatch.setattr(stored.Signals, "standardised", lambda *given: seen.update(given[1]) or score(*given))
    signals = {"old": FRAMES["cheap"], "new": FRAMES["market_cap"].rank(axis=1)}
    both = pd.concat({name: each.stack() for name, each in signals.items()}, axis=1).rename_axis(["date", "asset"])
    for columns, computed in [(["old"], {"old"}), (["old"], set()), (["new", "old"], {"new"})]:
        seen.clear()
        results = study.signal(both[columns])
        assert seen == computed
    assert_same(results, rf.Study(panel_of(FRAMES), SMALL, cores=1).signal(both[["new", "old"]]))
    held = [rf.load_managers(results, "long_only", *team) for team in [(), ("old", 2), ("new", 2)]]
    totals = [each.groupby(["month", "manager"])["weight"].sum() for each in held]
    np.testing.assert_allclose(totals, 1)
    assert not held[0].equals(held[1]) and not held[1].equals(held[2])


def test_a_folder_of_store_version_4_opens_with_its_findings(tmp_path):
    """The archive is a small synthetic run of `judge` and `signal` by that release, with empty files for figures."""
    shutil.unpack_archive(Path(__file__).parent / "store_version_4.zip", tmp_path)
    results = rf.load_results(tmp_path)
    assert results.tables.keys() == {file.stem for file in (tmp_path / "tables").iterdir()}
    assert results.figures.keys() == {file.stem for file in (tmp_path / "figures").iterdir()}
    assert all(results.figures[name].axes for name in results.figures if name.startswith(("lean", "signal", "judge")))
    assert (tmp_path / "judge.txt").read_text().splitlines()[1] in " ".join(repr(results).split())
    assert rf.load_month(results, "calm", "2020-12").weights.shape[0] == 10
