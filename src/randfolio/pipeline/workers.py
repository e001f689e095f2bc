"""Spare the workflow's jobs their imports, which would take longer than much of their work.

A run starts one process that imports the libraries and then forks a worker for each job. A job's script hands its work
over, and waits. Forking after such imports is safe only on Linux. Without that process, the script does the work.
"""

import atexit
import gc
import os
import pickle
import select
import shutil
import signal
import socket
import subprocess
import sys
import tempfile
import traceback
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from importlib import import_module
from pathlib import Path
from typing import Any, NoReturn

from randfolio.progress import end_after

ADDRESS = "RANDFOLIO_WORKERS"
_STEPS = (f"randfolio.experiments.{name}" for name in ("preparation.plan", "preparation.bodies", "paths.sample"))
PRELOADED = ("pyarrow.dataset", "scipy.optimize", "randfolio.pipeline.disk", *_STEPS)
# These wait until no job does, since only later jobs need them.
LATER = (
    "randfolio.funds.rules.managers",
    "cvxpy",
    "scipy.stats",
    "statsmodels.regression.linear_model",
    "matplotlib.figure",
    "randfolio.pipeline.report",
)
# Each month makes and drops arrays of some megabytes. By default glibc hands them back, and faults them in again.
ALLOCATOR = {"MALLOC_MMAP_THRESHOLD_": str(2**25), "MALLOC_TRIM_THRESHOLD_": str(2**27)}
# A process that forks must have no other thread. Arrow's allocator would start one.
ALLOCATOR |= {"JE_ARROW_MALLOC_CONF": "background_thread:false"}


def start(writes_pages: bool) -> None:
    """The socket lies in a folder that only this user can enter, since what comes through it is run."""
    with suppress(OSError), socket.socket(socket.AF_UNIX) as listener:
        address = Path(tempfile.mkdtemp(prefix="randfolio-"), "workers")
        atexit.register(shutil.rmtree, address.parent, ignore_errors=True)
        listener.bind(str(address))
        listener.listen(128)
        environment = ALLOCATOR | os.environ | {f"{each}_NUM_THREADS": "1" for each in ("OPENBLAS", "OMP", "MKL")}
        command = [sys.executable, "-P", "-m", __name__, str(listener.fileno()), *LATER * writes_pages]
        server = subprocess.Popen(command, stdin=subprocess.PIPE, pass_fds=[listener.fileno()], env=environment)
        atexit.register(server.communicate)  # which closes its input, and so ends it
        os.environ[ADDRESS] = str(address)


def hand_over(function: Callable[..., None], *arguments: Any) -> None:
    """Call the function in a worker that has this process's folder and environment, or else here."""
    with socket.socket(socket.AF_UNIX) as connection:
        try:
            connection.connect(os.environ[ADDRESS])
            socket.send_fds(connection, [b"."], [1, 2])
            connection.sendall(pickle.dumps((Path.cwd(), dict(os.environ), function, arguments)))
        except (KeyError, OSError):
            return function(*arguments)
        status = connection.recv(1)
    sys.exit(status[0] if status else 1)


def _serve(listener: socket.socket, later: list[str]) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    sys.modules["polars"] = None  # type: ignore[assignment]  # statsmodels would import it, and it starts threads
    for name in PRELOADED:
        import_module(name)
    gc.freeze()  # or each worker's collections would walk, and so copy, all that was imported
    waiting: list[Callable[[], object]] = [_set_up_numba, *(partial(import_module, name) for name in later)]
    while sys.stdin not in (ready := select.select([listener, sys.stdin], [], [], 0.2 if waiting else None)[0]):
        if not ready:
            waiting.pop(0)()
            gc.freeze()
            continue
        with listener.accept()[0] as connection:
            if os.fork() == 0:
                listener.close()
                del sys.modules["polars"]  # a user's strategy may want it
                _work(connection)
        os.waitpid(-1, os.WNOHANG)
    with suppress(ChildProcessError):
        while os.waitpid(-1, os.WNOHANG)[0]:
            pass


def _set_up_numba() -> None:
    """A process's first kernel costs half a second, even from the cache. Ours might need minutes to compile."""
    import_module("numba").njit(lambda: None)()


def _work(connection: socket.socket) -> NoReturn:
    status = 1
    try:
        signal.signal(signal.SIGINT, signal.default_int_handler)
        for stream, target in zip(socket.recv_fds(connection, 1, 2)[1], (1, 2), strict=True):
            os.dup2(stream, target)
        folder, environment, function, arguments = pickle.load(connection.makefile("rb"))
        os.chdir(folder)
        os.environ.update(environment)
        tempfile.tempdir = None  # so that the job's own is looked up
        end_after(lambda: connection.recv(1))  # Snakemake may kill the job's script
        function(*arguments)
        status = 0
    except (SystemExit, KeyboardInterrupt):
        pass
    except BaseException:
        traceback.print_exc()
    finally:
        with suppress(OSError):
            sys.stderr.flush()
            connection.sendall(bytes([status]))
        os._exit(status)


if __name__ == "__main__":
    _serve(socket.socket(fileno=int(sys.argv[1])), sys.argv[2:])
