"""The checked configuration, and how each rule takes its inputs, outputs and parameters from its job.

The jobs are declared in the `__init__.py` of each folder of src/randfolio/experiments.
"""

import atexit
import os
import pickle
import re
import shlex
import sys
import time
from functools import cache

from randfolio.config.resolve import resolve
from randfolio.config.yaml_files import load_config
from randfolio.jobs import EVERY_BATCH, Job
from randfolio.pipeline import supervision, workers
from randfolio.pipeline.fingerprints import Inputs, code_digest, code_of
from randfolio.pipeline.graph import OWN_PAGES, TARGETS
from randfolio.pipeline.layout import planned_batches
from randfolio.pipeline.supervision import stopping_at_bad_input
from randfolio.pipeline.targets import Targets
from randfolio.pipeline.variants import TEMPORARY

with stopping_at_bad_input():
    targets = Targets(resolve(load_config(workflow.configfiles, config)))
    for setting in targets.given.files:
        Inputs(targets.given, downloads=False).files(setting)

settings, out = targets.settings, targets.out
if shlex.quote(sys.executable) != sys.executable:
    sys.executable = supervision.QuotedPath(sys.executable)


wildcard_constraints:
    mandate=r"[A-Za-z][\w.+-]*",
    batch=r"\d{4}-\d\d_\d{4}-\d\d",


@cache
def begin_planning():
    """Snakemake knows what it was asked to do only once it has read the rules."""
    targets.inputs.downloads = workflow.executor_plugin is not None and not workflow.dryrun
    for name, target in {"all": "paths", "report": "paths", **dict(zip(TARGETS, TARGETS))}.items():
        if hasattr(rules, name) and getattr(rules, name).rule.name in workflow.dag_settings.targets:
            targets.ask(target)
    if workflow.is_main_process and targets.inputs.downloads and not IS_MAIN:  # a module has no onerror
        atexit.register(supervision.announce_failure, out, time.time())


@cache
def job_of(name, **wildcards):
    begin_planning()
    return targets.job(name, **wildcards)


def from_job(name, value):
    def of_wildcards(wildcards):
        with stopping_at_bad_input():
            return value(job_of(name, **dict(wildcards.items())))

    return of_wildcards


def paths_of(keys):
    """The batches are known only once the data has been read."""
    with stopping_at_bad_input():
        batches = planned_batches(checkpoints.plan_months.get().output.plan) if EVERY_BATCH in str(keys) else []
    return [out.path(key) for key in Job("", {}, keys).keys(batches)]


def reads(name):
    """The user's files count by their content, which is among the params, and not by their times."""

    def paths(job):
        files = [ancient(str(file)) for setting in job.files for file in targets.inputs_of(job).files(setting)]
        return paths_of(job.keys()) + files

    return from_job(name, paths)


def each_mandate(pattern):
    return lambda wildcards: paths_of([pattern.replace("{mandate}", name) for name in settings.mandates])


def writes(name):
    """`snakemake --report` includes the tables and figures."""

    def output(key):
        if kind := {"csv": "Tables", "png": "Figures"}.get(key[-3:]):
            return report(out.path(key), category=kind, caption="../report/caption.rst")
        path = out.path(key) if "." in key.rpartition("/")[2] else directory(out.path(key))
        return temp(path) if key.startswith(TEMPORARY) else path

    return {label: output(key) for label, key in targets.rules[name].writes.items()}


def log_of(name):
    return out.log("/".join([name, *re.findall(r"{\w+}", [*targets.rules[name].writes.values()][0])]))


def job_params(name):
    """Snakemake notices changes only in plain values. So it is shown the job as text, and hashes of code and files."""
    return {
        "job": from_job(name, lambda job: supervision.Sealed(pickle.dumps(job))),
        "settings": from_job(name, repr),
        "code": from_job(name, lambda job: code_digest(code_of(job))),
        "files": from_job(name, lambda job: targets.inputs_of(job).digest(job)),
        "results": out.root,
    }


def priority_of(name):
    return from_job(name, lambda job: job.priority)


def resources_of(name):
    return {"mem_mb": from_job(name, lambda job: round(job.mem_mb)), "runtime": from_job(name, lambda job: round(job.minutes))}


IS_MAIN = workflow.modifier.is_main_snakefile()


onstart:
    supervision.begin_run(out)
    os.environ.pop(workers.ADDRESS, None)
    if settings.warm_worker and sys.platform == "linux" and workflow.local_exec:
        workers.start(writes_pages=any(job.rule.name == "report" for job in workflow.dag.needrun_jobs()))


onsuccess:
    supervision.end_run(out)


onerror:
    atexit.register(supervision.announce_failure, out)  # below Snakemake's own output
