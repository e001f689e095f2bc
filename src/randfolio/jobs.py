"""A job declares what it reads and writes, its settings, its stage and its resources. Light on imports.

`rf.Study`, the workflow's rules, the progress bars and the store's paths all come from these declarations. A key is
a path in the store, or a table's or figure's. One whose last part has no dot is a folder.
"""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from importlib import import_module
from types import ModuleType
from typing import Any

STAGES = READING, BUILDING, DRAWING, TRADING, ANALYSING, WRITING = (
    "Reading the data",
    "Building the mandates",
    "Drawing portfolios",
    "Running the managers",
    "Analysing",
    "Writing the report",
)
EVERY_BATCH = "{batch}"


class UnreadableError(Exception):
    """What an earlier job kept cannot be read. That is no fault of the settings or the data."""


@dataclass(frozen=True, eq=False, repr=False)
class Job:
    """``step`` is a function's path in the package. It takes a store and the ``arguments``, and knows nothing else.

    It ``reads`` those keys, where {batch} stands for every batch of months, and the ``files`` of those settings. Its
    code is what the step's module imports, and any other files of the package in ``code``. Keys that are ``itemised``
    hold several signals, for each of which the step calls `Store.once`. In a `Study`, a job that ``is_parallel`` runs
    beside others; the rest share out their own months. A job that needs keys ``of_variants`` is also given the argument
    ``variants``, which says where each variant of the study has them.
    """

    step: str
    arguments: dict[str, Any]
    reads: Sequence[str] = ()
    files: Sequence[str] = ()
    code: Sequence[str] = ()
    itemised: Sequence[str] = ()
    of_variants: Sequence[str] = ()
    mem_mb: float = 1000
    minutes: float = 10
    priority: float = 0
    is_parallel: bool = False

    def keys(self, batches: Sequence[str] = ()) -> list[str]:
        wanted = (*self.reads, *self.itemised)
        return list(
            dict.fromkeys(key.replace(EVERY_BATCH, batch) for key in wanted for batch in batches or [EVERY_BATCH])
        )

    def run(self, store: Any) -> None:
        module, _, function = self.step.rpartition(".")
        getattr(load(module), function)(store, **self.arguments)

    def __repr__(self) -> str:
        return f"{self.step}({self.arguments!r})"


@dataclass(frozen=True)
class Rule:
    """A kind of job. ``writes`` has its keys by name, and ``job`` takes the settings and those keys' {wildcards}."""

    name: str
    stage: str
    writes: Mapping[str, str]
    job: Callable[..., Job]

    @property
    def tables(self) -> list[str]:
        return [name for name, key in self.writes.items() if key == table_key(name)]


def rule(stage: str, tables: Iterable[str] = (), **keys: str) -> Callable[[Callable[..., Job]], Rule]:
    """Declare a rule under the function's name."""
    return lambda job: Rule(job.__name__, stage, {name: table_key(name) for name in tables} | keys, job)


def table_key(name: str) -> str:
    return f"tables/{name}.csv"


def load(module: str) -> ModuleType:
    return import_module(f"randfolio.{module}")
