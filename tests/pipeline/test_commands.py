"""The command `randfolio` in one folder: targets in any order, and runs that are cut short."""

import os
import select
import shutil
import signal
import socket
import subprocess
import sys
import time
from pathlib import Path

import made_filings as made
import numpy as np
import pandas as pd
import psutil
import pytest
import yaml
from markets import ROOT, monthly_market, monthly_study, panel_of, write_tidy

import randfolio as rf
from randfolio.pipeline import workers

pytestmark = pytest.mark.xdist_group("commands")
FRAMES = monthly_market(stocks=24, months=15)
STUDY = monthly_study(
    data={"source": "tidy", "path": "data"},
    mandates={"dmf": None, "long_only": None, "fund": {"max_weight": 0.5}},
    managers={"count": 2, "moves": 200},
    judge={"rivals": 20},
    signal={"placebos": 20},
    results="out",
)


def started(folder, *arguments, python=sys.executable, environment=None, **changes):
    (folder / "config.yaml").write_text(yaml.safe_dump(STUDY | changes))
    options = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True, "stdin": subprocess.DEVNULL}
    command = [python, "-m", "randfolio", *arguments]
    return subprocess.Popen(command, cwd=folder, env=os.environ | (environment or {}), **options)


def randfolio(*arguments, succeeds=True, **changes):
    with started(*arguments, **changes) as process:
        output = process.communicate(timeout=600)[0]
    assert (process.returncode == 0) == succeeds, output
    return " ".join(output.split())


def until(found):
    deadline = time.monotonic() + 120
    while not (value := found()):
        assert time.monotonic() < deadline
        time.sleep(0.005)
    return value


def has_sections(folder):
    page = (folder / "out" / "report.html").read_text()
    return {name for name in ("judge", "signal") if f"figures/{name}.pdf" in page}


@pytest.fixture
def fresh(tmp_path):
    write_tidy(panel_of(FRAMES), tmp_path / "data")
    return tmp_path


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    """Fund a, then a signal, then fund b."""
    folder = tmp_path_factory.mktemp("commands")
    write_tidy(panel_of(FRAMES), folder / "data")
    FRAMES["cheap"].rename_axis("date").to_csv(folder / "idea.csv")
    for name, asset in [("a", "S001"), ("b", "S002")]:
        (folder / f"{name}.csv").write_text(f"date,asset,weight\n2010-12-31,{asset},1\n")
    output = randfolio(folder, "judge", "a.csv")
    assert all(f"{stage}: done" in output for stage in ("Reading the data", "Analysing", "Writing the report"))
    randfolio(folder, "signal", "idea.csv")
    assert has_sections(folder) == {"judge", "signal"}
    assert "A copy is kept in out/funds/b" in randfolio(folder, "judge", "b.csv")
    return folder


def test_a_folder_of_filings_is_ranked_and_one_filer_gets_its_own_page(fresh):
    (fresh / "ids.csv").write_text(f"asset,cusip\nS001,{made.A}\nS002,{made.B}\nS003,{made.C}\n")
    for cik, name in enumerate(["Acme", "Zenith"], 1):
        (folder := fresh / "filings" / name / "13F-HR").mkdir(parents=True)
        text = made.submission(
            [*made.ROWS[cik:], made.row(made.D, 100)], cik, "2011-02-14", period="2010-12-31", name=name, cik=cik
        )
        (folder / "full-submission.txt").write_text(text)
    ids = {"identifiers": {"path": "ids.csv"}}
    assert "None of the 2 funds can be judged" in randfolio(fresh, "judge", "filings", **ids)
    assert "This is Zenith, one of 2" in randfolio(fresh, "judge", "filings", "--fund", "Zenith", **ids)
    both, one = (rf.load_results(fresh / "out/funds" / name).tables for name in ("filings", "filings-Zenith"))
    assert one["judge_months"]["return"].tolist() == pytest.approx(FRAMES["ret"]["S003"][12:].tolist())
    assert one["judge_unknown"]["asset"].tolist() == [made.D]
    assert both["judge_funds"]["return"][1] == pytest.approx(one["judge_funds"]["return"][0])


@pytest.fixture
def copied(finished, tmp_path):
    return shutil.copytree(finished, tmp_path / "copy")


def test_the_report_keeps_every_target_and_each_fund_keeps_its_results(finished):
    assert has_sections(finished) == {"judge", "signal"} and not (finished / "out" / "store" / "draws").exists()
    for folder, asset in [("", "S002"), ("funds/a", "S001"), ("funds/b", "S002")]:
        found = rf.load_results(finished / "out" / folder).tables["judge_months"]["return"]
        np.testing.assert_allclose(found, FRAMES["ret"][asset][12:])
    [kept] = (finished / "out" / "signals").iterdir()
    pd.testing.assert_frame_equal(*(rf.load_results(each).tables["signal"] for each in (kept, finished / "out")))
    assert len(rf.load_managers(finished / "out", "fund"))


def test_a_verdict_is_marked_while_its_mandate_differs(copied):
    looser = {"mandates": STUDY["mandates"] | {"fund": {"max_weight": 0.6}}}
    assert "target judge last made in this folder is out of date" in randfolio(copied, "signal", "idea.csv", **looser)
    assert has_sections(copied) == {"signal"}
    assert all("out of date" in (copied / "out" / page).read_text() for page in ("report.html", "judge.html"))
    assert "judge_months" not in rf.load_results(copied / "out").tables


def test_a_strategy_from_a_file_joins_the_report_and_its_fault_is_named(copied):
    rule = "import pandas as pd\ndef top(month):\n    return pd.Series({}, month.signal.nlargest(4).index)\n"
    arguments = ("strategy", "idea.csv", "--function", "rule.py:top", "--mandate", "fund")
    (copied / "rule.py").write_text(rule.format(0.3))
    assert "function, in 2011-01, gave weights that add up to 1.2" in randfolio(copied, *arguments, succeeds=False)
    (copied / "rule.py").write_text(rule.format(0.25))
    assert "A copy is kept in out/strategies/rule-top-idea" in randfolio(copied, *arguments)
    weights = rf.load_results(copied / "out").tables["strategy_weights"]
    assert set(weights["asset"]) == set(FRAMES["cheap"].iloc[11].nlargest(4).index)
    assert has_sections(copied) == {"judge", "signal"}
    planned = randfolio(copied, "judge", "b.csv", "--dry-run")
    assert "out of date" not in planned and "trade_strategy" not in planned


def test_an_edit_to_the_code_reruns_its_jobs_and_a_touched_file_reruns_nothing(copied):
    site = copied / "site"
    shutil.copytree(ROOT / "src", site / "src", ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("Snakefile", "workflow", "profiles", "config"):
        (site / name).symlink_to(ROOT / name)
    with (site / "src" / "randfolio" / "experiments" / "judge" / "rivals.py").open("a") as file:
        file.write("# edited\n")
    (copied / "data" / "returns.parquet").touch()
    output = randfolio(copied, "judge", "b.csv", "--dry-run", environment={"PYTHONPATH": str(site / "src")})
    planned = set(output.partition("Job stats")[2].partition("total")[0].split())
    assert {"rival_portfolio", "report"} < planned
    assert not planned & {"read_data", "build_bodies", "hold_references", "study_signal", "draw_signal"}


@pytest.mark.skipif(sys.platform != "linux", reason="only there are workers warm")
def test_a_killed_worker_is_named_and_a_killed_command_takes_its_run_along(fresh):
    def family(process):
        until(lambda: list(fresh.glob("out/logs/*.running")))
        return psutil.Process(process.pid).children(recursive=True)

    with started(fresh, "run", "clean") as process:
        server = next(each for each in family(process) if workers.__name__ in each.cmdline())
        server.children()[-1].kill()
        assert "was killed, perhaps for want of memory. Lower --cores" in process.communicate(timeout=120)[0]
    for note in fresh.glob("out/logs/*.running"):
        note.unlink()

    with started(fresh, "run", "sample", warm_worker=False) as process:
        members = family(process)
        assert not any(workers.__name__ in each.cmdline() for each in members)
        process.send_signal(signal.SIGKILL)
    until(lambda: not any(each.is_running() and each.status() != psutil.STATUS_ZOMBIE for each in members))
    assert not (fresh / "out" / "store" / "formations").exists()


def test_it_runs_from_a_path_with_a_space_and_without_a_home(fresh):
    (fresh / "My Drive").symlink_to(sys.prefix)
    python = fresh / "My Drive" / Path(sys.executable).relative_to(sys.prefix)
    (fresh / "file").touch()
    homeless = {"HOME": str(fresh / "file"), "XDG_CACHE_HOME": ""}
    assert "Set XDG_CACHE_HOME" in randfolio(fresh, "run", "clean", python=python, environment=homeless)
    assert (fresh / "out" / "store" / "plan.json").exists()


def test_a_dry_run_downloads_nothing(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as server:
        french = {"source": "french", "url": f"http://127.0.0.1:{server.getsockname()[1]}/industries.zip"}
        assert "read_data" in randfolio(tmp_path, "run", "--dry-run", data=french)
        assert not select.select([server], [], [], 0)[0]
    assert {each.name for each in tmp_path.iterdir()} <= {"config.yaml", ".snakemake"}


@pytest.mark.skipif(sys.platform != "linux", reason="only there are workers warm")
def test_a_warm_worker_has_its_jobs_folder_for_temporary_files(tmp_path):
    script = f"""
import os, tempfile
from randfolio.pipeline import workers
workers.start(writes_pages=False)
os.environ["TMPDIR"] = {str(tmp_path)!r}
workers.hand_over(exec, "import os, tempfile; tempfile.mkstemp(prefix='%d-' % os.getpid())")
"""
    with subprocess.Popen([sys.executable, "-c", script]) as process:
        assert process.wait(120) == 0
    [made] = tmp_path.iterdir()
    assert not made.name.startswith(f"{process.pid}-")
