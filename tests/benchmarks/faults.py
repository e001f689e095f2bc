"""Kill a small study at random points, fill its disk and cut its files short. Run it with `make test-faults`.

Each rerun must give the tables of an undisturbed run, or name the damaged file. Only root can mount the small disk.
"""

import os
import random
import shutil
import signal
import subprocess
import sys
import tempfile
from contextlib import suppress
from pathlib import Path

STUDY = """
synthetic: {stocks: 60, start: "2019-01", end: "2020-12"}
period: {start: "2020-09", end: "2020-12"}
universe: {coverage: 1.0, history_months: 12}
sampling: {portfolios: 50}
mandates: {dmf: null, long_only: null, capped: {max_weight: 0.1, max_variance: 1.2}}
batch_months: 2
results: results
"""
RUN = [sys.executable, "-m", "randfolio", "run", "analyse"]


def started(folder):
    (folder / "config.yaml").write_text(STUDY)
    return folder


def run(folder, *options):
    done = subprocess.run([*RUN, *options], cwd=folder, capture_output=True, text=True, timeout=900)
    return done.returncode == 0, done.stderr


def tables(folder):
    return {file.name: file.read_bytes() for file in (folder / "results" / "tables").glob("*.csv")}


def killed(folder, rng):
    for kills in range(60):
        process = subprocess.Popen(RUN, cwd=folder, stderr=subprocess.DEVNULL, start_new_session=True)
        with suppress(subprocess.TimeoutExpired):
            assert process.wait(rng.uniform(1, 6 + kills)) == 0
            return f"{kills} kills"
        os.killpg(process.pid, signal.SIGKILL)
        process.wait()
    raise AssertionError("The run never finished.")


def filled(folder):
    refusals = 0
    for kilobytes in (300, 1100, 1400, 100_000):
        subprocess.run(["mount", "-o", f"remount,size={kilobytes}k", folder], check=True)
        finished, output = run(folder)
        assert finished or "The disk is full" in output or "No space left" in output, output
        refusals += not finished
    return f"{refusals} full disks"


def truncated(folder, rng):
    for file in rng.sample(sorted((folder / "results" / "store").rglob("[!.]*.*")), 3):
        file.write_bytes(file.read_bytes()[: rng.randrange(file.stat().st_size)])
        finished, output = run(folder, "--forcerun", "hold_references")
        if not finished:
            assert f"{file.name} is missing or damaged" in output, output
            shutil.rmtree(file.parent) if "Delete the folder" in output else file.unlink()
            assert run(folder)[0]
    return "3 truncated files"


if __name__ == "__main__":
    rng = random.Random(sys.argv[1] if sys.argv[1:] else 1)
    with tempfile.TemporaryDirectory() as name:
        calm, rough, small = (Path(tempfile.mkdtemp(dir=name)) for _ in range(3))
        assert run(started(calm))[0]
        for fault in (killed, truncated):
            story = fault(started(rough), rng)
            assert tables(rough) == tables(calm), story
            print(f"After {story}, the tables are the same.", flush=True)
        if subprocess.run(["mount", "-t", "tmpfs", "tmpfs", small], check=False).returncode:
            sys.exit("The full disk was not tried, because no small disk could be mounted.")
        try:
            story = filled(started(small))
            assert tables(small) == tables(calm), story
            print(f"After {story}, the tables are the same.")
        finally:
            subprocess.run(["umount", small], check=True)
