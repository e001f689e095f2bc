"""The command `randfolio`: start a study in any folder, and run it."""

import argparse
import json
import os
import sys
from pathlib import Path

from randfolio import __version__
from randfolio.atomic import write_whole
from randfolio.config.files import commented_defaults
from randfolio.config.yaml_files import OVERRIDES, load_config
from randfolio.errors import InputError
from randfolio.pipeline.launching import CONFIG, STAGES, run
from randfolio.pipeline.supervision import STOPPED

STARTER = """\
# Your study. `randfolio run` in this folder writes results/report.html.
# It runs on a synthetic market until you name your data:
#
# data: {source: tidy, path: data/mine} # or crsp, wrds, french, prices
# period: {start: "2000-01", end: "2018-12"} # the months whose returns are earned
# universe: {coverage: 0.85} # share of total market cap
# sampling: {portfolios: 1000, seed: 1}

results: results
"""


def snakefile() -> str:
    """Give the path of the workflow's Snakefile, for Snakemake's ``module``.

    Returns
    -------
    str
        An absolute path, within the installed package.

    Examples
    --------
    >>> import randfolio as rf
    >>> rf.snakefile().endswith("Snakefile")
    True
    """
    package = Path(__file__).resolve().parent
    bundled = package / "bundled" / "Snakefile"
    return str(bundled if bundled.exists() else package.parents[1] / "Snakefile")


def main() -> None:
    try:
        _main()
    except InputError as error:
        sys.exit(f"{STOPPED}{error}")


def _main() -> None:
    root = Path(snakefile()).parent
    parser = argparse.ArgumentParser(
        "randfolio", description="Does a factor still pay inside real investment constraints?"
    )
    parser.add_argument("--version", action="version", version=f"randfolio {__version__}")
    commands = parser.add_subparsers(dest="command", required=True)
    start = commands.add_parser("init", help=f"write a commented {CONFIG} into a folder")
    start.add_argument("folder", type=Path, nargs="?", default=Path())
    start.add_argument("--preset", choices=sorted(file.stem for file in (root / "config" / "presets").glob("*.yaml")))
    commands.add_parser(
        "run",
        help="run the study of this folder",
        usage="randfolio run [stage] [--verbose] [Snakemake's options]",
        description=(
            f"Run the study of {CONFIG}, up to a stage: {', '.join(STAGES)}. --verbose shows Snakemake's own output. "
            "Other options go to Snakemake, such as --cores 2, --dry-run, --configfile other.yaml or --profile slurm."
        ),
        allow_abbrev=False,
    )
    fund = commands.add_parser(
        "judge", help="say whether a fund's record is better than luck, or rank many", allow_abbrev=False
    )
    fund.add_argument(
        "file", type=Path, help="holdings: date, asset, weight or value, and perhaps fund; a folder; or 13F or N-PORT"
    )
    fund.add_argument("--returns", action="store_true", help="the file has its returns instead: date and ret")
    fund.add_argument("--fund", help="among several funds, the one that gets its own page")
    fund.add_argument("--mandate", help="one of the configuration's mandates")
    trial = commands.add_parser("check", help="restate each mandate and try it on a few months, without sampling")
    trial.add_argument("--configfile", default=CONFIG)
    idea = commands.add_parser(
        "signal", help="test a signal, and see what a fund could collect of it", allow_abbrev=False
    )
    idea.add_argument("file", type=Path, help="date, asset and a column for each signal; or dates × assets")
    rule = commands.add_parser("strategy", help="run an optimised fund, or your own rule", allow_abbrev=False)
    rule.add_argument("signal", nargs="?", help="a file of signals; without one, signal.path or else the factors")
    rule.add_argument("--function", help="your own rule, as my_file.py:my_function")
    rule.add_argument("--mandate", help="one of the configuration's mandates")
    known, options = parser.parse_known_args()
    if known.command in ("init", "check"):
        if options:
            parser.error(f"{known.command} does not take {' '.join(options)}")
        return _init(known.folder, known.preset, root) if known.command == "init" else _check(known.configfile)
    if known.command == "judge":
        named = {"holdings": None, "returns": None, "returns" if known.returns else "holdings": str(known.file)}
        named |= {"fund": known.fund}
        os.environ[OVERRIDES] = json.dumps({"judge": named | ({"mandate": known.mandate} if known.mandate else {})})
    if known.command == "signal":
        os.environ[OVERRIDES] = json.dumps({"signal": {"path": str(known.file)}})
    if known.command == "strategy":
        chosen = {key: each for key in ("signal", "function", "mandate") if (each := getattr(known, key))}
        os.environ[OVERRIDES] = json.dumps({"strategy": chosen})
    run(options if known.command == "run" else [known.command, *options], root)


def _check(file: str) -> None:
    from randfolio.api import Study

    print(found := Study(None, load_config([file])).check())
    sys.exit(0 if found.ok else 1)


def _init(folder: Path, preset: str | None, root: Path) -> None:
    target = folder / CONFIG
    if target.exists():
        sys.exit(f"{target} exists already, and was left as it is. Edit it, or choose another folder.")
    text = STARTER
    if preset:
        lines = (root / "config" / "presets" / f"{preset}.yaml").read_text(encoding="utf-8").splitlines(keepends=True)
        text = "".join(
            "results: results\n" if line.startswith("results:") else line for line in lines if "make CONFIG" not in line
        )
    defaults = commented_defaults()
    text += "\n# Every setting with its default follows. Copy any to above, with each top key once.\n#\n"
    text += "".join(f"# {line}".rstrip() + "\n" for line in defaults.splitlines())
    try:
        write_whole(target, text)
    except OSError as error:
        sys.exit(f"{target} cannot be written ({error.strerror}). Choose another folder.")
    print(f"Wrote {target}. Edit it if you like, then run `randfolio run` in that folder.")
