"""The jobs of the study's variants. Light on imports.

They are the graph's own jobs under other settings. Each has a recipe: a hash of its arguments, code and files, and of
its inputs' recipes. Where that is the recipe of a job of the main study, the variant takes that job. Any other runs in
a folder named by its recipe, so variants share it.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import cache, partial
from typing import Any

from randfolio.config.settings import Settings
from randfolio.errors import InputError
from randfolio.experiments.preparation import PANEL, PLAN
from randfolio.experiments.robustness import PLANS
from randfolio.experiments.robustness.grid import variants_of
from randfolio.experiments.robustness.relevance import as_drawn
from randfolio.jobs import ANALYSING, DRAWING, EVERY_BATCH, READING, Job, Rule
from randfolio.pipeline.fingerprints import Inputs, code_digest, code_of, digest
from randfolio.pipeline.graph import jobs_for, maker_of

# Draws would take gigabytes over all variants, so only what comes before and after them is kept.
READ, TEMPORARY, RESULTS = "variants/read", "variants/temporary", "variants/results"
_STEP = "experiments.robustness.running.run_in_variant"


@cache
def _code(step: str, code: tuple[str, ...] = ()) -> str:
    return code_digest(code_of(Job(step, {}, code=code)))


class _Graph:
    """The jobs under one set of settings, and their recipes. ``panel`` is the hash of one that was given in Python."""

    def __init__(self, settings: Settings, batches: Sequence[str], study: Inputs, panel: str) -> None:
        self.settings, self.batches, self.inputs = settings, list(batches), study.of(settings)
        self._study, self._panel = study, panel
        self.job, self.recipe, self._drawn = cache(self._job), cache(self._recipe), cache(self._as_drawn)

    def _job(self, key: str) -> Job:
        rule, wildcards, _ = maker_of(key)
        return rule.job(self.settings, **wildcards)

    def _recipe(self, key: str) -> str:
        if key == PANEL and self._panel:
            return self._panel
        rule, wildcards, _ = maker_of(key)
        is_drawn = rule.name in ("build_bodies", "draw_portfolios")
        graph = self._drawn(wildcards["mandate"]) if is_drawn else self
        job = graph.job(key)
        reads = [graph.recipe(each) for each in job.keys(self.batches)]
        return digest(job, _code(job.step, tuple(job.code)), self.inputs.digest(job), self.batches_of(key), reads)

    def batches_of(self, key: str) -> list[str]:
        rule, wildcards, _ = maker_of(key)
        return [] if rule.stage == READING or "batch" in wildcards else self.batches

    def _as_drawn(self, mandate: str) -> "_Graph":
        settings = as_drawn(self.settings, self._study.settings, mandate)
        return self if settings == self.settings else _Graph(settings, self.batches, self._study, self._panel)


class VariantJobs:
    """``facts`` reads a key that an earlier job wrote, since the grid and the batches depend on the data.

    ``jobs`` has the variants' jobs by the folder that each writes, and ``inputs`` has each job's files.
    """

    def __init__(self, study: Inputs, facts: Callable[[str], Mapping[str, Any]], panel: str = "") -> None:
        self._graph, self._study, self._facts = partial(_Graph, study=study, panel=panel), study.settings, facts
        self.jobs, self.inputs = dict[str, Job](), dict[Job, Inputs]()
        self._completed: dict[str, Job] = {}

    def completed(self, job: Job) -> Job:
        """With the argument ``variants``, and with their keys among those that it reads."""
        if job.step not in self._completed:
            variants = variants_of(self._study, self._facts(f"{PANEL}/origin.json"))
            plans = self._facts(PLANS)["plans"] if PLANS in job.reads else [{} for _ in variants]
            main = self._graph(self._study, self._facts(PLAN)["batches"])
            shared = {main.recipe(key) for keys in jobs_for(self._study, job.of_variants, main.batches) for key in keys}
            found, reads = [], list(job.reads)
            for place, (variant, plan) in enumerate(zip(variants, plans, strict=True)):
                folders, reason = {}, variant.reason or plan.get("reason", "")
                if variant.settings and not reason:
                    graph = self._graph(variant.settings, plan.get("batches", ()))
                    folders = _Placing(self, graph, shared, job.of_variants, place).folders(job.of_variants)
                reads += [folder or key for key, folder in folders.items()]
                found.append({"choices": variant.choices, "is_own": variant.is_own, "reason": reason, "at": folders})
            arguments = job.arguments | {"variants": found}
            self._completed[job.step] = replace(job, arguments=arguments, reads=list(dict.fromkeys(reads)))
        return self._completed[job.step]

    def recipes(self, job: Job) -> list[object]:
        """All that the job takes from its variants, as far as that is known without the data."""
        found: list[object] = [_code(_STEP)]
        for each in variants_of(self._study):
            if each.settings and PLAN not in job.of_variants:  # a plan knows every setting, but only the period counts
                graph = self._graph(each.settings, [EVERY_BATCH])
                found += [each.choices, each.settings.period, *map(graph.recipe, job.of_variants)]
        return found

    def leading_to(self, key: str) -> set[str]:
        """The temporary folders that a key is made from."""
        found = [key]
        for each in found:  # it grows once for each job
            found += {*getattr(self.jobs.get(each), "reads", ())}.difference(found)
        return {each for each in found if each.startswith(TEMPORARY)}

    @property
    def rules(self) -> list[Rule]:
        """The workflow's, whose wildcard is a recipe."""

        def job(home: str, settings: Settings, recipe: str) -> Job:
            for key in ("tables/robustness.csv",) * (home != READ) + (PLANS,):
                self.completed(maker_of(key)[0].job(settings))
            if f"{home}/{recipe}" not in self.jobs:
                raise InputError("The settings, the data or randfolio changed during the run. Start it again.")
            return self.jobs[f"{home}/{recipe}"]

        kinds = {"read": (READING, READ), "run": (DRAWING, TEMPORARY), "analyse": (ANALYSING, RESULTS)}
        return [
            Rule(f"{name}_variant", stage, {"folder": f"{home}/{{recipe}}"}, partial(job, home))
            for name, (stage, home) in kinds.items()
        ]


class _Placing:
    """Adds one variant's jobs, but for those whose recipes are ``shared`` with the main study."""

    def __init__(self, jobs: VariantJobs, graph: _Graph, shared: set[str], wanted: Sequence[str], place: int) -> None:
        self._jobs, self._graph, self._shared, self._wanted, self._place = jobs, graph, shared, wanted, place
        read = (key for job in jobs_for(graph.settings, wanted).values() for key in job.reads)
        self._needed = {*wanted, *read}

    def folders(self, keys: Sequence[str]) -> dict[str, str]:
        """The folder that has each key, or nothing for the main study's. Those that fail soonest come first."""
        return {key: self._folder(key) for key in sorted(keys, key=lambda key: -self._graph.job(key).priority)}

    def _folder(self, key: str) -> str:
        graph, (rule, _, writes) = self._graph, maker_of(key)
        if graph.recipe(key) in self._shared:
            return ""
        tables = [name for name in rule.tables if rule.writes[name] in self._needed]
        home = READ if rule.stage == READING else RESULTS if {*writes} & {*self._wanted} else TEMPORARY
        if (folder := f"{home}/{digest(graph.recipe(key), tables, _code(_STEP))}") not in self._jobs.jobs:
            job = graph.job(key)
            at = self.folders(job.keys(graph.batches))
            self._jobs.jobs[folder] = wrapped = Job(
                _STEP,
                {"job": job, "folder": folder, "at": at, "batches": graph.batches_of(key), "tables": tables},
                list(dict.fromkeys(each or name for name, each in at.items())),
                job.files,
                mem_mb=job.mem_mb,
                minutes=job.minutes,
                # After the main study, and one variant before the next, so that few draws wait on disk.
                priority=job.priority - 10 * (self._place + 1),
            )
            self._jobs.inputs[wrapped] = graph.inputs
        return folder
