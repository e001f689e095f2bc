"""The workflow's own jobs, which draw and write, and which targets the report has. Light on imports."""

import json
from contextlib import suppress
from functools import cached_property, partial
from pathlib import Path
from typing import Any

from randfolio.config.settings import Settings
from randfolio.errors import InputError
from randfolio.experiments.preparation import PANEL, PLAN
from randfolio.experiments.robustness import PLANS
from randfolio.jobs import WRITING, Job, Rule, table_key
from randfolio.pipeline import graph
from randfolio.pipeline.fingerprints import PACKAGE, Inputs, code_digest, code_of, digest
from randfolio.pipeline.graph import OWN_PAGES, TARGETS, experiments_of, main_targets, table_names
from randfolio.pipeline.layout import FIGURE_FORMATS, Layout, damaged
from randfolio.pipeline.variants import VariantJobs

_RELEASED_NAMES = {"draw_judge": "draw_judgement"}


def last_run(out: Layout, target: str) -> dict[str, Any]:
    """The record that the target's last run left, if any."""
    with suppress(OSError, ValueError):
        return dict(json.loads(Path(out.path(f"{target}.json")).read_bytes()))
    return {}


class Targets:
    """The report has the targets that were ``asked`` for, and those of earlier runs that still hold.

    So where the ``given`` settings name no fund or signal, ``settings`` have those of its last run.
    """

    def __init__(self, given: Settings) -> None:
        self.given, self.out, self.asked = given, Layout(given.results), set[str]()
        self._records = {target: record for target in TARGETS if (record := last_run(self.out, target))}
        strategy = given.strategy.model_copy(update={"signal": given.strategy_signal or ""})  # before any stands in
        self.settings = given.model_copy(update={"strategy": strategy})
        # A variant with the study's own settings writes its tables too, but draws none of its figures.
        self._has_study = Path(self.out.table("summary")).exists() and (
            Path(self.out.figure("premia", "png")).exists() or not Path(self.out.path(PLANS)).exists()
        )
        for target, record in self._records.items():
            if "settings" in record and OWN_PAGES[target].needs_file and not OWN_PAGES[target].own_file(given):
                with suppress(ValueError):  # then it is out of date
                    section = type(getattr(given, target))(**record["settings"])
                    self.settings = self.settings.model_copy(update={target: section})
        self.inputs = Inputs(self.settings, downloads=False)
        rules = [Rule("report", WRITING, {"page": "report.html"}, self._report)]
        for target in ("paths", *TARGETS):
            name, figures = _RELEASED_NAMES.get(f"draw_{target}", f"draw_{target}"), self._figures(target)
            rules.append(Rule(name, WRITING, dict(zip(figures, figures, strict=True)), partial(self._draw, target)))
        for target in TARGETS:
            writes = ({"page": f"{target}.html"} if target in OWN_PAGES else {}) | {"record": f"{target}.json"}
            rules.append(Rule(target, WRITING, writes, partial(self._finish, target)))
        self.variants = VariantJobs(self.inputs, lambda key: self.facts(key))
        self.rules = graph.RULES | {each.name: each for each in [*rules, *self.variants.rules]}

    def facts(self, key: str) -> dict[str, Any]:
        """Of a key that an earlier job wrote. The Snakefile first waits for that job."""
        try:
            return dict(json.loads(Path(self.out.path(key)).read_bytes()))
        except (OSError, ValueError) as error:
            raise damaged(self.out.path(key), error) from None

    def job(self, name: str, **wildcards: str) -> Job:
        job = self.rules[name].job(self.settings, **wildcards)
        return self.variants.completed(job) if job.of_variants else job

    def inputs_of(self, job: Job) -> Inputs:
        return self.variants.inputs.get(job, self.inputs)

    def ask(self, target: str) -> list[str]:
        """Gives the targets that come with it. The settings themselves must name what it needs."""
        joins = ["judge"] * (target == "paper" and bool(OWN_PAGES["judge"].own_file(self.given)))
        graph.jobs_for(self.given, map(table_key, table_names(experiments_of(target))))
        self.asked |= {target, *joins}
        return joins

    @cached_property
    def _parts(self) -> tuple[list[str], dict[str, str]]:
        """The report's targets, and what to say of those that are out of date."""
        stale = {
            target: f"What the target {target} last made in this folder is out of date, since the settings, the data "
            "or randfolio have changed. Run it again."
            for target, record in self._records.items()
            if target not in self.asked and record.get("recipe", "") != self._recipe(target)
        }
        found = {*self.asked, *self._records.keys() - stale.keys()}
        if self._has_study or not self.asked or found - OWN_PAGES.keys():
            found |= {*main_targets(self.settings)}
        return sorted(found), stale

    def _recipe(self, target: str) -> str | None:
        """A hash of all that its tables depend on. Of the plan, which knows every setting, only the period counts."""
        try:
            keys = map(table_key, table_names(experiments_of(target)))
            jobs = [job for key, job in graph.jobs_for(self.settings, keys).items() if key != (PLAN,)]
            parts: list[object] = [(job, code_digest(code_of(job)), self.inputs.digest(job)) for job in jobs]
            parts += [self.variants.recipes(job) for job in jobs if job.of_variants]
        except (InputError, KeyError):  # its file or its mandate has gone
            return None
        return digest(self.settings.period, parts)

    def _figures(self, *targets: str) -> list[str]:
        names = (name for each in experiments_of(*targets) for name in each.figure_names(self.settings))
        return [f"figures/{name}.{suffix}" for name in names for suffix in FIGURE_FORMATS]

    def _draw(self, target: str, settings: Settings) -> Job:
        names = [each.name for each in experiments_of(target)]
        tables = table_names(experiments_of(target, *["paths"] * (target not in OWN_PAGES)))
        own_sections = {"robustness", *(name for name, each in OWN_PAGES.items() if each.file_keys)}
        unused = ["warm_worker", *own_sections - {target}]
        settings = settings.model_copy(update={name: getattr(Settings(), name) for name in unused})
        arguments, reads = {"settings": settings, "names": names, "tables": tables}, [PANEL, *map(table_key, tables)]
        code = [f"experiments/{name}/figures.py" for name in names]
        return Job("pipeline.figures.draw_figures", arguments, reads, code=code)

    def _report(self, settings: Settings) -> Job:
        targets, stale = self._parts
        reads = [PANEL, PLAN, *map(table_key, table_names(experiments_of(*targets))), *self._figures(*targets)]
        folders = [
            "report/templates",
            "experiments/strategy",
            *(f"experiments/{each.name}" for each in experiments_of(*targets)),
        ]
        files = (
            file for folder in folders for kind in ("*.html", "finding.py") for file in (PACKAGE / folder).glob(kind)
        )
        arguments = {"settings": settings, "targets": targets, "stale": stale}
        return Job("pipeline.report.write_report", arguments, reads, code=list(map(str, files)))

    def _finish(self, target: str, settings: Settings) -> Job:
        reads = ["report.html", *self._figures(target), *(f"{each}.json" for each in self.ask(target))]
        arguments = {"settings": settings, "target": target, "recipe": self._recipe(target), "stale": self._parts[1]}
        return Job("pipeline.report.finish_target", arguments, reads)
