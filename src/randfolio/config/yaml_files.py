"""Read configuration files as Snakemake does, and name the faults that YAML readers pass over or explain badly."""

import json
import os
from collections.abc import Iterable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import yaml

from randfolio.config.resolve import GRID, laid_over
from randfolio.errors import InputError

_MOST_NODES = 100_000

OVERRIDES = "RANDFOLIO_SETTINGS"  # JSON from the command line, since Snakemake's --config would turn None into text


def load_config(paths: Iterable[str], config: Mapping[str, Any] | None = None) -> dict[str, Any]:
    """The files in turn, and then the command line's settings. ``config`` is what Snakemake has made of the files."""
    from snakemake.common.configfile import load_configfile

    given: Any = {}
    replaced = set[str]()
    for path in paths:
        check_yaml(path)
        given = laid_over(given, load_configfile(path))
        replaced |= _grid(given).keys()
    if config is not None:  # Snakemake has merged the files' grids, of which only the last counts
        replaced -= _grid(given).keys()
        kept = {name: values for name, values in _grid(config).items() if name not in replaced}
        given = laid_over(config, {"robustness": {"vary": kept}} if replaced and kept else {})
    return dict(laid_over(given, json.loads(os.environ.get(OVERRIDES, "{}"))))


def _grid(given: Any) -> Mapping[str, Any]:
    for key in GRID.split("."):
        given = given.get(key) if isinstance(given, Mapping) else None
    return given if isinstance(given, Mapping) else {}


def check_yaml(path: str | Path) -> None:
    try:
        text = Path(path).read_text(encoding="utf-8-sig")
    except FileNotFoundError:
        raise InputError(f"There is no file {path}. Name your YAML file.") from None
    except UnicodeDecodeError:
        raise InputError(f"{path} is not UTF-8 text. Save it as that.") from None
    except OSError as error:
        raise InputError(f"{path} cannot be read ({error.strerror}). Name your YAML file.") from None
    with suppress(ValueError):
        json.loads(text)
        text = text.replace("\t", " ")  # JSON may have tabs
    try:
        root = yaml.compose(text, yaml.SafeLoader)
    except yaml.MarkedYAMLError as error:
        raise InputError(_explained(error, path, text.split("\n"))) from None
    except (yaml.YAMLError, RecursionError) as error:
        raise InputError(f"{path} is not valid YAML: {error}") from None
    if not isinstance(root, yaml.MappingNode):
        raise InputError(f"{path} has no settings. Give keys with values, such as `results: results`.")
    _check_keys(root, path)


def _explained(error: yaml.MarkedYAMLError, path: str | Path, lines: list[str]) -> str:
    at = min(error.problem_mark.line if error.problem_mark else 0, len(lines) - 1)
    where = f"{path}, line {at + 1} ({lines[at].strip()[:60]!r})"
    if "\t" in lines[at]:
        return f"{where} has a tab, which YAML does not allow there. Replace it with spaces."
    return f"{where} is not valid YAML: {error.problem}. Check the brackets, colons and indentation up to there."


def _check_keys(root: yaml.Node | None, path: str | Path) -> None:
    waiting = [("", root)]
    for _ in range(_MOST_NODES):  # aliases can form a loop
        if not waiting:
            return
        where, node = waiting.pop()
        if isinstance(node, yaml.SequenceNode):
            waiting += [(where, each) for each in node.value]
        lines: dict[str, int] = {}
        for key, value in node.value if isinstance(node, yaml.MappingNode) else ():
            name, line = f"{where}{key.value}", key.start_mark.line + 1
            if name in lines and key.value != "<<":
                raise InputError(
                    f"{path} has the key {name!r} twice, on lines {lines[name]} and {line}, so the first would be "
                    "lost. Join them into one."
                )
            lines[name] = line
            waiting.append((f"{name}.", value))
    raise InputError(f"{path} is too large, or an alias in it refers to itself. Write the settings out.")
