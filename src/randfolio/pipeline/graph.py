"""The graph of jobs, as the experiments declare it. Light on imports, because the Snakefile loads it."""

import re
from collections.abc import Iterable, Sequence
from functools import cache
from pathlib import Path

from randfolio import experiments
from randfolio.config.settings import Settings
from randfolio.experiments import Experiment, preparation, rules_in
from randfolio.jobs import Job, Rule, load

_FOLDERS = [file.parent.name for file in Path(experiments.__file__).parent.glob("*/section.html")]
EXPERIMENTS: list[Experiment] = sorted(
    (load(f"experiments.{name}").EXPERIMENT for name in _FOLDERS), key=lambda each: each.place
)
RULES = {each.name: each for folder in ("preparation", *_FOLDERS) for each in rules_in(folder)}
TARGETS = list(dict.fromkeys(each.target for each in EXPERIMENTS if each.target != "paths"))  # beside the main study
OWN_PAGES = {each.target: each for each in EXPERIMENTS if each.question}


def experiments_of(*targets: str) -> list[Experiment]:
    """In the report's order."""
    return [each for each in EXPERIMENTS if each.target in targets]


def main_targets(settings: Settings) -> list[str]:
    return ["paths", *["managers"] * bool(settings.managed)]


def table_names(chosen: Iterable[Experiment]) -> list[str]:
    """With those of the universe and the data, which every page has."""
    rules = [*(rule for each in chosen for rule in each.rules), preparation.hold_references, preparation.read_data]
    return [name for rule in rules for name in rule.tables]


def jobs_for(settings: Settings, keys: Iterable[str], batches: Sequence[str] = ()) -> dict[tuple[str, ...], Job]:
    """Every job that those keys need, by the keys that it writes."""
    found, waiting = dict[tuple[str, ...], Job](), list(keys)
    for key in waiting:  # it grows once for each job
        rule, wildcards, writes = maker_of(key)
        if writes not in found:
            found[writes] = rule.job(settings, **wildcards)
            waiting += found[writes].keys(batches)
    return found


@cache
def maker_of(key: str) -> tuple[Rule, dict[str, str], tuple[str, ...]]:
    """The rule that writes the key, its wildcards, and all the keys that this job writes."""
    for rule in RULES.values():
        for pattern in rule.writes.values():
            if found := re.fullmatch(re.sub(r"{(\w+)}", r"(?P<\1>[^/]+)", pattern.replace(".", r"\.")), key):
                return rule, found.groupdict(), tuple(each.format(**found.groupdict()) for each in rule.writes.values())
    raise KeyError(f"No rule writes {key}.")
