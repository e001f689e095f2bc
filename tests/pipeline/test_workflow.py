"""The real workflow, run as a user runs it, on a small market."""

import os
import re
import resource
import shutil
import signal
import subprocess
import time

import numpy as np
import pandas as pd
import pytest
from markets import small_market, write_tidy
from runs import STUDY, assert_same_tables, command, run, tables

import randfolio as rf

IN_TWO_BATCHES = {"batch_months": 2}
pytestmark = pytest.mark.xdist_group("workflow")  # one worker makes the finished study once


def rules_run(output):
    return set(re.findall(r"Finished jobid: \d+ \(Rule: (\w+)\)", output)) - {"all"}


def stamps(folder, part):
    return {path: path.stat().st_mtime_ns for path in (folder / "out" / part).rglob("*.*")}


@pytest.fixture
def fresh(tmp_path):
    write_tidy(small_market(), tmp_path / "my data")
    return tmp_path


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    folder = tmp_path_factory.mktemp("study")
    write_tidy(small_market(), folder / "my data")
    run(folder)
    return folder


@pytest.fixture
def copied(finished, tmp_path):
    return shutil.copytree(finished, tmp_path / "copy")


def test_the_tables_agree_with_a_calculation_from_the_raw_data(finished):
    read = {name[:-4]: pd.read_csv(finished / "out" / "tables" / name) for name in tables(finished)}
    assert len(read["summary"]) == 3 * 2
    assert read["diagnostics"]["converged"].all()
    assert {"mandate", "month", "walk", "min_ess", "max_rhat", "max_violation", "relaxed"} < set(read["diagnostics"])

    daily, known = small_market().returns, small_market().characteristics
    by_month, slopes = [], []
    for month, row in read["benchmark"].set_index("month").iterrows():
        stored, before = rf.load_month(finished / "out", "dmf", month), pd.Period(month) - 1
        assets = list(stored.body.labels)
        held = daily[daily["date"].dt.to_period("M") == month]
        earned = ((1 + held["ret"]).groupby(held["asset"]).prod() - 1)[assets]
        caps = daily[daily["date"].dt.to_period("M") == before].groupby("asset")["market_cap"].last()[assets]
        assert (row["return"], row["assets"]) == (pytest.approx(np.average(earned, weights=caps)), len(assets))
        assert stored.body.violation(stored.weights).max() < 1e-8
        beta = known[known["date"].dt.to_period("M") == before].set_index("asset")["beta"][assets]
        exposure = stored.weights @ -((beta - beta.mean()) / beta.std(ddof=0)).clip(-3, 3).fillna(0).to_numpy()
        by_month.append((stored.weights @ earned.to_numpy())[np.argsort(exposure)])
        mimicking = read["mimicking_weights"].query("mandate == 'dmf' and month == @month").set_index("asset")
        slopes.append(mimicking["weight_low_beta"] @ earned)
        (across_draws, _), errors = np.polyfit(np.sort(exposure), by_month[-1], 1, cov=True)
        assert abs(slopes[-1] - across_draws) < 4 * errors[0, 0] ** 0.5
    paths, summary = (read[name].query("mandate == 'dmf' and factor == 'low_beta'") for name in ("paths", "summary"))
    np.testing.assert_allclose(paths["return"], np.prod(1 + np.array(by_month), axis=0) ** 4 - 1)
    np.testing.assert_allclose(paths["risk"], np.std(by_month, axis=0, ddof=1) * 12**0.5)
    assert summary["premium"].item() == pytest.approx(12 * np.mean(slopes))
    assert summary["corr_exposure_return"].item() == pytest.approx(paths["exposure"].corr(paths["return"]))


def test_a_study_in_python_gives_the_same_tables_and_figures(finished, tmp_path):
    market = small_market()
    results = rf.Study(rf.Panel.from_frames(market.returns, market.characteristics, market.assets), STUDY).run()
    assert_same_tables(results, finished / "out")
    results.save(tmp_path / "out")
    assert tables(tmp_path) == tables(finished)
    for figure in (finished / "out" / "figures").glob("*.png"):
        assert figure.read_bytes() == (tmp_path / "out" / "figures" / figure.name).read_bytes()
    with pytest.raises(rf.InputError, match="holds a workflow's run"):
        results.save(finished / "out")


def test_the_report_is_self_contained_and_records_its_making(finished):
    page = (finished / "out" / "report.html").read_text()
    assert all(link.startswith("data:") for link in re.findall(r'src="([^"]*)', page))
    links = re.findall(r'<a href="([^#][^"]*)', page)
    assert "tables/summary.csv" in links and all((finished / "out" / link).exists() for link in links)
    assert page.count("<img") == len(list((finished / "out" / "figures").glob("*.pdf"))) == 9
    for words in [rf.__version__, "returns.parquet, SHA-256", "portfolios: 40", "0.128"]:
        assert words in page


def test_a_change_reruns_only_what_depends_on_it(copied):
    planned = run(copied, "--dry-run", figures={"dpi": 60}).partition("Job stats")[2].partition("total")[0]
    assert set(re.findall(r"(\w+) +\d+", planned)) == {"all", "draw_paths", "report"}

    draws, growth = stamps(copied, "store/draws"), {"growth": {"styles": {"sales_growth": 1}}}
    run(copied, "backtest", factors=growth, mandates={"capped": {"max_weight": 0.1}})
    changed = {path.parents[1].name for path, stamp in stamps(copied, "store/draws").items() if stamp != draws[path]}
    assert changed == {"capped"}
    assert rf.load_month(copied / "out", "capped", "2020-10").weights.max() <= 0.1


def test_an_input_file_replaced_by_an_older_one_is_read_again(copied):
    file = copied / "my data" / "returns.parquet"
    pd.read_parquet(file).assign(ret=lambda table: table["ret"] / 2).to_parquet(file)
    os.utime(file, (1e9, 1e9))
    before = tables(copied)["benchmark.csv"]
    assert {"read_data", "form_universes"} < rules_run(run(copied, "hold_references"))
    assert tables(copied)["benchmark.csv"] != before


def test_cores_batching_and_a_kill_change_no_result(finished, fresh):
    process = subprocess.Popen(
        command(fresh, "analyse", **IN_TWO_BATCHES), cwd=fresh, stderr=subprocess.DEVNULL, start_new_session=True
    )
    try:
        deadline = time.monotonic() + 300
        while not list(fresh.glob("out/store/bodies/*/.*draft")):
            assert process.poll() is None and time.monotonic() < deadline
            time.sleep(0.01)
        os.killpg(process.pid, signal.SIGSTOP)
        refusal = run(fresh, "analyse", **IN_TWO_BATCHES, succeeds=False)
        assert f"Another run is writing to out: process {process.pid} on" in refusal
    finally:
        os.killpg(process.pid, signal.SIGKILL)
        process.wait()
    assert "read_data" not in rules_run(run(fresh, "analyse", cores=1, **IN_TWO_BATCHES))
    assert tables(fresh) == tables(finished)
    assert not list(fresh.rglob("*draft"))


def test_a_full_disk_and_damaged_files_are_named_and_the_rerun_is_whole(finished, copied):
    def little_room():
        resource.setrlimit(resource.RLIMIT_FSIZE, (20_000, 20_000))

    arguments = command(copied, "analyse", "--forcerun", "hold_references")
    done = subprocess.run(arguments, cwd=copied, capture_output=True, text=True, preexec_fn=little_room, timeout=600)
    assert done.returncode and "The disk is full" in done.stderr
    [draws] = copied.glob("out/store/draws/dmf/*/2020-11.parquet")
    draws.write_bytes(draws.read_bytes()[:-100])
    assert "2020-11.parquet is missing or damaged" in run(copied, succeeds=False)
    shutil.rmtree(draws.parent)
    run(copied)
    assert tables(copied) == tables(finished)


def test_mandates_with_rules_short_sales_and_their_own_walk():
    fund = {"ucits": True, "max_holdings": {"count": 35, "above": 0.001}, "sector_weights": {"Energy": [0.1, 0.2]}}
    extended = {"max_gross": 1.6, "max_tracking_error": 0.04, "sampling": {"law": "uniform", "walk": "billiard"}}
    mandates = {"long_only": None, "dmf": None, "fund": fund, "extended": extended}
    found = (results := rf.Study(small_market(), STUDY | {"mandates": mandates}).run()).tables["diagnostics"]
    assert found["converged"].all()
    assert set(zip(found["mandate"], found["walk"], strict=True)) == {("fund", "exchange"), ("extended", "billiard")}
    fund, extended = (rf.load_month(results, name, "2020-11") for name in ("fund", "extended"))
    assert (fund.weights * (fund.weights > 0.05)).sum(axis=1).max() <= 0.4 + 1e-9
    assert (fund.weights > 0.001).sum(axis=1).max() <= 35
    energy = small_market().assets.set_index("asset")["sector"][list(fund.body.labels)] == "Energy"
    assert np.abs(fund.weights @ energy.to_numpy() - 0.15).max() <= 0.05 + 1e-9
    assert "'UCITS', 'number of holdings'" in repr(fund.body)
    assert extended.weights.min() < 0 < 1.6 + 1e-9 - np.abs(extended.weights).sum(axis=1).max()


def test_the_synthetic_market_is_labelled_in_every_table():
    market = {"stocks": 30, "start": "2019-01", "end": "2020-12"}
    settings = STUDY | {"data": {"source": "synthetic"}, "synthetic": market, "mandates": ["long_only"]}
    assert all((table["data"] == "synthetic").all() for table in rf.Study(settings=settings).run().tables.values())


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"period": {"start": "2019-06"}}, "does not cover the period 2019-06 to 2020-12"),
        ({"mandates": {"dmf": {"styles": {"betta": [0, 1]}}}}, "'betta'. Did you mean 'beta'? Valid names:"),
        ({"mandates": {"dmf": {"sectors": {"Enrgy": [0, 1]}}}}, "'Enrgy'. Did you mean 'Energy'? Valid names:"),
    ],
)
def test_the_plan_holds_the_settings_against_the_data(changes, message):
    with pytest.raises(rf.InputError, match=re.escape(message)):
        rf.Study(small_market(), STUDY | changes).month("2020-12")


@pytest.mark.parametrize(
    ("changes", "message", "starts_jobs"),
    [
        ({"data": {"source": "tidy", "path": "absent"}}, "data.path: There is no data folder at absent", False),
        ({"mandates": {"dmf": {"styles": {"beta": [4, 5]}}}}, "Mandate 'dmf' cannot be met in 2020-10", True),
    ],
)
def test_bad_input_gets_one_message_at_the_end_of_the_output(fresh, changes, message, starts_jobs):
    output = run(fresh, succeeds=False, **changes)
    assert output.count(message) == 1
    assert message in "".join(output.strip().splitlines()[-5:])
    assert "Traceback" not in output
    assert (fresh / "out").exists() == starts_jobs
    assert not (fresh / "out" / "store" / "draws" / "dmf").exists()
