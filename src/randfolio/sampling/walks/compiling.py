"""Compile kernels once, and again whenever the helpers that they share change."""

import hashlib
from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

from numba import njit

Function = TypeVar("Function", bound=Callable[..., object])
SHARED = ("pair_law.py", "oracles.py", "flight.py")
_DIGEST = hashlib.sha256(b"".join(Path(__file__).with_name(name).read_bytes() for name in SHARED)).hexdigest()[:8]


def compiled(function: Function) -> Function:
    # Numba watches only a function's own file, but it names the cache after the function.
    function.__qualname__ += f"_{_DIGEST}"
    return njit(cache=True, nogil=True, error_model="numpy")(function)
