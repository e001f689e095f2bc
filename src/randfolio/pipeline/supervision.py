"""What the user sees of a run: logs, and one clear message when the input is at fault."""

import atexit
import errno
import logging
import os
import pickle
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import IO

from randfolio.atomic import remove_leftovers
from randfolio.errors import InputError
from randfolio.pipeline import workers
from randfolio.pipeline.layout import Layout
from randfolio.progress import as_job, processes

STOPPED = "randfolio stopped. "
logger = logging.getLogger("randfolio")
_locks: list[IO[str]] = []  # held open until the process ends


def announce(message: str) -> None:
    print(f"\n{STOPPED}{message}\n", file=sys.stderr, flush=True)


def begin_run(out: Layout) -> None:
    """Take the results folder for this run, and clear what a stopped run left."""
    import fcntl

    Path(out.logs).mkdir(parents=True, exist_ok=True)
    _locks.append(Path(out.logs, "lock").open("w"))  # noqa: SIM115
    try:
        fcntl.flock(_locks[-1], fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        announce(f"Another run is writing to {out.root}. Wait for it, or set another results folder.")
        sys.exit(1)
    except OSError:
        logger.warning("%s cannot be locked on this file system: start one run at a time.", out.root)
    for note in Path(out.logs).rglob("*.error"):
        note.unlink()
    remove_leftovers(Path(out.root))
    workers.start()


def end_run(out: Layout) -> None:
    atexit.register(print, f"\nDone. The results are in {out.root}.", file=sys.stderr)


def announce_failure(out: Layout) -> None:
    """Jobs often fail together for one cause, so show the first, below Snakemake's own output."""
    for note in sorted(Path(out.logs).rglob("*.error"))[:1]:
        if message := note.read_text(encoding="utf-8"):
            atexit.register(announce, message)


@contextmanager
def job(log: str) -> Iterator[None]:
    """Run a workflow job: everything goes to its log, and warnings to the terminal too."""
    import scipy.linalg  # noqa: F401  its BLAS must be loaded before threads are limited

    from randfolio.sampling.one_thread import one_thread

    to_file, to_terminal = logging.FileHandler(log, "w", encoding="utf-8"), logging.StreamHandler()
    to_terminal.setLevel(logging.WARNING)
    to_terminal.addFilter(lambda record: record.levelno < logging.ERROR)
    logger.handlers, logger.propagate = [to_file, to_terminal], False
    logger.setLevel(logging.INFO)
    try:
        with one_thread():  # sums must round alike whatever the number of cores
            yield
    except InputError as error:
        logger.error("%s", error)
        Path(log).with_suffix(".error").write_text(str(error), encoding="utf-8")
        sys.exit(1)
    except Exception as error:
        if getattr(error, "errno", None) in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
            message = f"The disk is full ({error}). Make room and run again; what was finished is kept."
            announce(message)  # there may be no room for the note
            with suppress(OSError):
                Path(log).with_suffix(".error").write_text(message, encoding="utf-8")
            sys.exit(1)
        with suppress(OSError):
            logger.exception("The job failed.")
        raise


@dataclass(frozen=True)
class Sealed:
    """A pickled `Job`. Its script only hands it on, and unpacking it would import all the settings' classes."""

    pickled: bytes = field(repr=False)


def run_job(sealed: Sealed, results: str, log: str, batch: str | None, threads: int = 1) -> None:
    """All that the workflow's script does."""
    import resource

    from randfolio.pipeline.disk import DiskStore

    processes.set(threads)
    work = pickle.loads(sealed.pickled)
    with job(log), as_job(os.path.relpath(log, Layout(results).logs).removesuffix(".log")):
        work.run(DiskStore(results), *([batch] if batch and work.by_batch else []))
        used = [resource.getrusage(who) for who in (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN)]
        megabytes = used[0].ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
        seconds = sum(each.ru_utime + each.ru_stime for each in used)
        logger.info("The job took %.1f s of processor time, and at most %.0f MB.", seconds, megabytes)
