"""Put one-line faults into the source, and see that a test catches each.

Run it with `make test-mutations`. No file changes: each fault is put into its module as that is imported, in a
process of its own.
"""

import argparse
import os
import runpy
import sys
from importlib import import_module
from importlib.machinery import SourceFileLoader
from pathlib import Path

import pytest
from threadpoolctl import threadpool_limits

import randfolio as rf

ROOT = Path(__file__).parents[2]
PACKAGE = Path(rf.__file__).parent
# Each list has FAULTS: by source file, a text, what takes its place, and the test that must then fail.
LISTS = sorted(Path(__file__).with_name("mutated").glob("*.py"))


def pytest_status(faults, arguments):
    """Pytest's exit status on these arguments, with the faults (file, old, new) in place."""
    sys.stdout.flush()
    if child := os.fork():
        return os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
    usual = SourceFileLoader.get_code

    def get_code(loader, name):
        if not (own := [each for each in faults if Path(loader.path) == PACKAGE / each[0]]):
            return usual(loader, name)
        source = Path(loader.path).read_text()
        for _, old, new in own:
            source = source.replace(old, new)
        return compile(source, loader.path, "exec")

    SourceFileLoader.get_code = get_code
    status = pytest.main(["-p", "no:cacheprovider", "-p", "no:xdist", "-o", "markers=xdist_group", *arguments])
    sys.stdout.flush()
    os._exit(status)


def load_libraries():
    """So that no try pays for these imports. Our own modules wait, since a fault goes in as each is loaded."""
    for name in ("pandas", "pyarrow.parquet", "scipy.stats", "cvxpy", "statsmodels.api", "matplotlib.figure"):
        import_module(name)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("text", nargs="*", default=[""], help="only the faults whose file or line has such a text")
    parser.add_argument("--list", choices=[each.stem for each in LISTS], help="only the faults of this list")
    asked = parser.parse_args()
    faults = [
        (file, *each)
        for path in LISTS
        if asked.list in (None, path.stem)
        for file, own in runpy.run_path(str(path))["FAULTS"].items()
        for each in own
        if any(map((file + each[0]).count, asked.text))
    ]
    if stale := [each[:2] for each in faults if (PACKAGE / each[0]).read_text().count(each[1]) != 1]:
        sys.exit(f"These do not stand exactly once in their files. Bring them up to date: {stale}")
    load_libraries()
    quiet, missed = ["-x", "-p", "no:terminal"], 0
    if pytest_status([], ["-q", *{str(ROOT / "tests" / each[3]) for each in faults}]):
        sys.exit("The tests fail without any fault.")
    for *fault, test in faults:
        is_caught = pytest_status([fault], [*quiet, str(ROOT / "tests" / test)]) == pytest.ExitCode.TESTS_FAILED
        missed += not is_caught
        print("caught" if is_caught else "MISSED", f"{fault[0]}: {fault[1]!r} as {fault[2]!r}")
    print(f"{len(faults) - missed} of {len(faults)} faults were caught.")
    sys.exit(bool(missed))


if __name__ == "__main__":
    with threadpool_limits(1):  # a fork must not inherit busy threads
        main()
