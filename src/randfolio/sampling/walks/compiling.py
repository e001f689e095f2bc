"""Compile kernels once, and again whenever the helpers that they share change."""

import hashlib
import threading
import warnings
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

from numba import njit
from numba.core.compiler_lock import global_compiler_lock

Function = TypeVar("Function", bound=Callable[..., object])
SHARED = {
    "exchange": "lanes running_sums screen positions shortlist lots crumbs kernel basket_design",
    "framed": "oracles flight",
}
_outermost = threading.Lock()


@cache
def _digest(family: str) -> str:
    names = ["pair_law", "sparse_loads", *(f"{family}/{each}" for each in SHARED[family].split())]
    files = (Path(__file__).parent / f"{name}.py" for name in names)
    return hashlib.sha256(b"".join(file.read_bytes() for file in files)).hexdigest()[:8]


def _compiler(**options: Any) -> Callable[[Function], Function]:
    def compile_on_use(function: Function) -> Function:
        # Numba watches only a function's own file, but it names the cache after the function.
        function.__qualname__ += f"_{_digest('framed' if '.framed.' in function.__module__ else 'exchange')}"
        kernel = njit(nogil=True, error_model="numpy", **options)(function)
        try:
            kernel.enable_caching()
        except RuntimeError:  # neither the package's folder nor the user's cache can be written to
            warnings.warn("Kernels are compiled in every process. Set NUMBA_CACHE_DIR to keep them.", stacklevel=1)
        else:
            kernel.compile = _one_process_at_a_time(Path(kernel.stats.cache_path, "compiling.lock"))(kernel.compile)
        return kernel

    return compile_on_use


@contextmanager
def _one_process_at_a_time(lock: Path) -> Iterator[None]:
    """Jobs that start together wait for the first, and then load what it compiled."""
    with global_compiler_lock, ExitStack() as stack:
        if _outermost.acquire(blocking=False):  # a kernel compiles those that it calls
            stack.callback(_outermost.release)
            with suppress(ImportError, OSError):  # without locks, each compiles for itself
                import fcntl

                fcntl.flock(stack.enter_context(lock.open("a")), fcntl.LOCK_EX)
        yield


compiled = _compiler()
# For code that allocates nothing. Counting references to its arrays would take longer than its work.
allocation_free = _compiler(_nrt=False)
inlined = _compiler(_nrt=False, forceinline=True, fastmath={"nnan", "nsz", "reassoc", "contract"})
