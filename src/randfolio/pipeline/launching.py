"""Turn the command line into a run of Snakemake."""

import argparse
import json
import os
import sys
import tempfile
from pathlib import Path

from randfolio.config.resolve import resolve
from randfolio.config.settings import Settings
from randfolio.config.yaml_files import OVERRIDES, load_config
from randfolio.errors import InputError
from randfolio.pipeline.graph import OWN_PAGES, TARGETS
from randfolio.pipeline.layout import Layout
from randfolio.pipeline.targets import Targets, last_run

CONFIG = "config.yaml"
STAGES = ("all", "clean", "bodies", "sample", "backtest", "analyse", "report", *TARGETS)


def run(options: list[str], root: Path) -> None:
    """Options that may ask Snakemake for output of its own, such as --dry-run, leave that on the screen."""
    stage = options[0] if options and not options[0].startswith("-") else "all"
    if stage.isalpha() and stage not in STAGES:
        sys.exit(f"There is no stage {stage!r}. The stages are {', '.join(STAGES)}.")
    is_verbose, options = "--verbose" in options, _completed([each for each in options if each != "--verbose"], root)
    parser = argparse.ArgumentParser(add_help=False, allow_abbrev=False)
    parser.add_argument("--configfile", "--configfiles", nargs="*", default=[])
    parser.add_argument("--forcerun", "-R", nargs="*")
    parser.add_argument("--forceall", "-F", action="store_true")
    parser.add_argument("--cores", "-c", nargs="?")
    parser.add_argument("--snakefile")
    known, others = parser.parse_known_args(options)
    given = load_config(known.configfile)  # Snakemake reads them first, and of a tab it names neither file nor line
    _check_cache()
    if stage in STAGES and not any(each.startswith("--config") or each == "-C" for each in others):
        _keep_last_files(resolve(given), [stage, *others])
    snakemake = [sys.executable, "-m", "snakemake"]
    if is_verbose or others not in ([], [stage]):
        os.execv(sys.executable, [*snakemake, *options])
    from randfolio.pipeline.watching import watch

    targets, stage = Targets(resolve(given)), others[0] if others else "all"
    # Snakemake can count the later jobs only once the data has been read.
    planning = "plan_variants" if stage == "robustness" else "clean"
    first = (
        []
        if known.forcerun is not None or known.forceall or stage == "clean"
        else [[planning, *(each for each in options if each not in others)]]
    )
    try:
        sys.exit(watch([[*snakemake, *each] for each in [*first, options]], targets, stage))
    except OSError as error:
        raise InputError(
            f"{targets.out.root} cannot be written to ({error.strerror}). Make room, or set another results folder."
        ) from None


def _keep_last_files(settings: Settings, asked: list[str]) -> None:
    """The last fund, signal or strategy stays in the report, though the configuration may name another."""
    unnamed = {}
    for name in OWN_PAGES.keys() - {*asked, *["judge"] * ("paper" in asked)}:
        if (last := last_run(Layout(settings.results), name).get("settings")) is not None:
            page, is_known = OWN_PAGES[name], last.get("mandate") in settings.mandates
            own = {key: last[key] for key in (*page.file_keys, *["mandate"] * is_known)}
            is_there = all(
                Path(each.rpartition(":")[0] or each).exists() for each in map(last.get, page.file_keys) if each
            )
            unnamed[name] = dict.fromkeys(page.file_keys) if page.needs_file else own if is_there else {}
    os.environ[OVERRIDES] = json.dumps(unnamed | json.loads(os.environ.get(OVERRIDES, "{}")))


def _check_cache() -> None:
    """Snakemake cannot start without a folder for its cache."""
    cache = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache")
    try:
        cache.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=cache).close()
    except OSError as error:
        os.environ["XDG_CACHE_HOME"] = os.environ["MPLCONFIGDIR"] = str(Path(".snakemake", "cache").absolute())
        advice = "so .snakemake/cache here serves instead. Set XDG_CACHE_HOME to choose another folder."
        print(f"{cache} cannot be written to ({error.strerror}), {advice}", file=sys.stderr)


def _completed(options: list[str], root: Path) -> list[str]:
    def given(*flags: str) -> bool:
        return any(option.startswith(flags) for option in options)

    added = ["--snakefile", str(root / "Snakefile")]
    if not given("--configfile", "--default-study"):
        if not Path(CONFIG).is_file():
            sys.exit(f"This folder has no {CONFIG}. Make one with `randfolio init .`, or give --configfile.")
        added += ["--configfile", CONFIG]
    if not given("--cores", "-c", "--jobs", "-j", "--profile"):
        added += ["--cores", "all"]
    options = [
        part for option in options for part in (option.split("=", 1) if option.startswith("--profile=") else [option])
    ]
    for at in range(1, len(options)):
        if options[at - 1 : at + 1] == ["--profile", "slurm"] and not Path("slurm").exists():
            options[at] = str(root / "profiles" / "slurm")
    return [*(each for each in options if each != "--default-study"), *added]
