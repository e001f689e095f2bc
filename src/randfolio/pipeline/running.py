"""Run the graph's jobs in this process, for one call of a `Study`."""

import warnings
from collections.abc import Iterable, Mapping
from functools import partial
from typing import Any

import scipy.linalg  # noqa: F401  its BLAS must be loaded before threads are limited

from randfolio import progress
from randfolio.config.settings import Settings
from randfolio.errors import ConvergenceWarning, InputError, joined
from randfolio.experiments import preparation
from randfolio.experiments.preparation import PANEL, PLAN
from randfolio.experiments.robustness import FAILURE
from randfolio.jobs import Job
from randfolio.pipeline.fingerprints import Inputs, code_digest, code_of, digest
from randfolio.pipeline.graph import jobs_for
from randfolio.pipeline.memory import MemoryStore
from randfolio.pipeline.variants import VariantJobs
from randfolio.pipeline.work import Made, Work
from randfolio.sampling.one_thread import one_thread


class Run:
    """``store`` gathers what is made. A ``panel`` takes the place of the data that the settings name."""

    def __init__(
        self, settings: Settings, frames: Mapping[str, Any], panel: Made | None, work: Work, cores: int
    ) -> None:
        self.store, self._inputs = MemoryStore(given=frames), Inputs(settings, frames)
        self._settings, self._work, self._cores = settings, work, cores
        self._made: dict[str, Made] = {}
        self._batches: list[str] = []
        self._variants = VariantJobs(self._inputs, self.store.facts, digest(panel.digests) if panel else "")
        if panel:
            self._add(preparation.read_data.writes.values(), panel)

    def make(self, *keys: str) -> MemoryStore:
        jobs_for(self._settings, keys)  # so that a setting which a job lacks is named before any data is read
        allowed = progress.cores.set(self._cores)
        try:
            # Sums must round as in the workflow. The warnings' filter is one for all threads, so it is set out here.
            with one_thread(), warnings.catch_warnings():
                warnings.simplefilter("ignore", ConvergenceWarning)  # the diagnostics table and the findings flag it
                self._make([PANEL, PLAN])
                self._batches = self.store.facts(PLAN)["batches"]
                self._make(keys)
        finally:
            progress.cores.reset(allowed)
        return self.store

    def _make(self, keys: Iterable[str]) -> None:
        jobs = jobs_for(self._settings, keys, self._batches)
        waiting = {job: writes for writes, job in jobs.items() if writes[0] not in self._made}
        needs = {job: set(job.keys(self._batches)) for job in waiting}
        while waiting:
            ready = sorted((job for job in waiting if needs[job] <= self._made.keys()), key=lambda job: -job.priority)
            if ready[0].of_variants:
                done = [(ready[0], self._do(self._with_variants(ready[0])))]
            elif ready[0].is_parallel:
                done = list(progress.side_by_side(self._do, [job for job in ready if job.is_parallel], "jobs"))
            else:
                done = [(ready[0], self._do(ready[0]))]
            for job, made in done:
                self._add(waiting.pop(job), made)

    def _add(self, keys: Iterable[str], made: Made) -> None:
        self._made |= {key: made.under(key) for key in keys}
        self.store.files |= made.files

    def _with_variants(self, job: Job) -> Job:
        """One variant after another. What led up to its results goes as soon as no later one needs it."""
        job = self._variants.completed(job)
        wanted = [{folder or key for key, folder in each["at"].items()} for each in job.arguments["variants"]]
        used = [{each for key in keys for each in self._variants.leading_to(key)} for keys in wanted]
        last_use = {each: place for place, folders in enumerate(used) for each in folders}
        for place, keys in enumerate(progress.progress(wanted, "variants")):
            for key in keys:
                self._make_for_variant(key)
            for spent in (each for each in used[place] if last_use[each] == place):
                for file in self._made.pop(spent).files if spent in self._made else ():
                    del self.store.files[file]
                self._work.forget(digest(spent))
        return job

    def _make_for_variant(self, key: str) -> None:
        """A variant's key is a hash of all that it depends on, so work that is kept needs none of its inputs."""
        if key in self._made:
            return
        if not (job := self._variants.jobs.get(key)):
            return self._make([key])
        if not self._work.found(digest(key)):
            for each in job.reads:
                self._make_for_variant(each)
                if f"{each}/{FAILURE}" in self.store.files:  # the job will only pass on the reason
                    break
        keys = [each for each in job.reads if each in self._made]
        self._add([key], self._work.made(digest(key), partial(self._run, job, keys, self._variants.inputs[job])))

    def _do(self, job: Job) -> Made:
        """A job sees only the batches and its own keys. If it gives the same as before, later ones are spared."""
        keys, files = job.keys(self._batches), self._inputs.digest(job)
        batches = self._batches * ("batch" not in job.arguments)
        shared = [self._made[key].digests for key in keys if key not in job.itemised]
        context = digest(job, code_digest(code_of(job)), files, batches, shared)
        run = partial(self._run, job, [PLAN] * bool(batches) + keys, self._inputs, context)
        return self._work.made(digest(context, [self._made[key].digests for key in job.itemised]), run)

    def _run(self, job: Job, keys: Iterable[str], inputs: Inputs, context: str = "") -> MemoryStore:
        seen = {name: each for key in keys for name, each in self._made[key].files.items()}
        store = MemoryStore(dict(seen), self.store.given)
        store.once = partial(self._work.once, lambda: context)  # type: ignore[method-assign]
        job.run(store)
        if Inputs(inputs.settings, self.store.given).digest(job) != inputs.digest(job):
            raise InputError(f"A file of {joined(job.files)} changed while it was in use. Make the call again.")
        return MemoryStore({key: each for key, each in store.files.items() if key not in seen})
