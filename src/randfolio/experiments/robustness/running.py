"""Run one of the graph's jobs for a variant, whose keys lie in several folders."""

import logging
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, contextmanager
from typing import Any

import pandas as pd

from randfolio.errors import InputError
from randfolio.experiments.preparation import PLAN
from randfolio.experiments.robustness import FAILURE, PLANS
from randfolio.jobs import Job, UnreadableError, table_key
from randfolio.store import Facts, Store, Tables

logger = logging.getLogger(__name__)


class VariantStore:
    """A `Store` in which each key of ``at`` lies in that folder of ``store``, or where the main study has it.

    What is written goes to ``own``, but of the tables only those named. The plan has just the ``batches``.
    """

    def __init__(
        self,
        store: Store,
        at: Mapping[str, str],
        own: Store | None = None,
        batches: Sequence[str] = (),
        tables: Sequence[str] = (),
    ) -> None:
        self._store, self._at, self._own, self._batches, self._tables = store, at, own or store, batches, tables

    @property
    def failure(self) -> str:
        """Why the first of its keys that is missing could not be made."""
        notes = (f"{folder}/{FAILURE}" for folder in self._at.values() if folder)
        return next((str(self._store.facts(note)["reason"]) for note in notes if note in self._store), "")

    def __contains__(self, key: str) -> bool:
        store, key = self._find(key)
        return key in store

    def keep(self, key: str, content: pd.DataFrame | Mapping[str, Any] | None = None, /, **facts: Any) -> None:
        self._own.keep(key, content, **facts)

    def together(self, folder: str) -> AbstractContextManager[Store]:
        return self._own.together(folder)

    def frame(self, key: str, **selection: Any) -> pd.DataFrame:
        store, key = self._find(key)
        return store.frame(key, **selection)

    def arrays(self, key: str, *names: str) -> dict[str, Any]:
        store, key = self._find(key)
        return store.arrays(key, *names)

    def facts(self, key: str) -> Facts:
        if key == PLAN and key not in self._at:
            return {"batches": list(self._batches)}
        store, key = self._find(key)
        return store.facts(key)

    def source(self, path: str) -> Any:
        return self._store.source(path)

    def keep_table(self, name: str, table: pd.DataFrame, source: str) -> None:
        if name in self._tables:
            self._own.keep(f"{name}.parquet", table)

    def table(self, name: str) -> pd.DataFrame:
        if folder := self._at[table_key(name)]:
            return self._store.frame(f"{folder}/{name}.parquet")
        return self._store.table(name).drop(columns="data")

    def once(self, item: Sequence[object], make: Callable[[], Tables]) -> Tables:
        return make()

    def _find(self, key: str) -> tuple[Store, str]:
        parts = key.split("/")
        for length in range(1, len(parts) + 1):
            if (folder := self._at.get("/".join(parts[:length]))) is not None:
                return self._store, f"{folder}/{key}" if folder else key
        return self._own, key


def run_in_variant(
    store: Store, job: Job, folder: str, at: Mapping[str, str], batches: Sequence[str], tables: Sequence[str]
) -> None:
    """If the job or one before it fails, the folder has the reason instead. A fault of the machine stops the run."""
    with store.together(folder) as own:
        view = VariantStore(store, at, own, batches, tables)
        if reason := view.failure or _failure_of(job, view):
            own.keep(FAILURE, reason=reason)


def _failure_of(job: Job, store: Store) -> str:
    try:
        with _without_warnings():
            job.run(store)
    except (UnreadableError, OSError, MemoryError, ImportError):
        raise
    except InputError as error:
        return str(error)
    except Exception as error:
        logger.exception("The job %s failed for a variant.", job.step)
        return f"The job {job.step} met a fault in randfolio: {error!r}. Please report it."
    return ""


@contextmanager
def _without_warnings() -> Iterator[None]:
    """They would come for every month of every variant, and not say which. The page counts them."""
    package = logging.getLogger("randfolio")
    level = package.level
    package.setLevel(logging.ERROR)
    try:
        yield
    finally:
        package.setLevel(level)


def plan_variants(store: Store, variants: Sequence[Mapping[str, Any]]) -> None:
    views = [VariantStore(store, each["at"]) for each in variants]
    reasons = [each["reason"] or view.failure for each, view in zip(variants, views, strict=True)]
    plans = [
        {"reason": reason} if reason else {"batches": view.facts(PLAN)["batches"]}
        for reason, view in zip(reasons, views, strict=True)
    ]
    store.keep(PLANS, plans=plans)
