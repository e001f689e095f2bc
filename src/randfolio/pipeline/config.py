"""Complete and check the configuration before any job starts."""

import math
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import yaml
from jsonschema import Draft202012Validator, ValidationError

from randfolio.errors import InputError, listing, unknown_name

Settings = dict[str, Any]
TEXT_KEYS = (
    "results",
    "data.path",
    "data.columns",
    "data.sheet",
    "data.wrds.user",
    "figures.labels",
    "judge",
    "paper.factor_files",
)
EXPONENT_FORM = r"[-+]?\d+\.?\d*[eE][-+]?\d+"


def resolve(given: Mapping[str, Any], defaults: Path, schema: Path) -> Settings:
    """Plain, valid settings from a user's file laid over the ``defaults`` file."""
    standard = yaml.safe_load(defaults.read_text(encoding="utf-8"))
    settings = _plain(_laid_over(standard, given), "")
    for section in ("mandates", "factors"):
        settings[section] = _chosen(section, settings[section], standard[section])
    validator = Draft202012Validator(yaml.safe_load(schema.read_text(encoding="utf-8")))
    if problems := list(dict.fromkeys(map(_explain, validator.iter_errors(settings)))):
        raise InputError("\n".join(problems))
    _complete_data(settings)
    _check_together(settings)

    for name, mandate in settings["mandates"].items():
        settings["mandates"][name] = {key: value for key, value in mandate.items() if not _is_unset(value)}
    for entry in (*settings["mandates"].values(), *settings["factors"].values()):
        if "styles" in entry:  # readers put column names in lower case
            entry["styles"] = {style.strip().lower(): value for style, value in entry["styles"].items()}
    for section in ("paper", "judge"):
        _choose_mandate(settings, section)
    study_start = settings["synthetic"].pop("study_start")
    is_open = not any(settings["period"].values())
    if is_open and settings["data"]["source"] == "synthetic":
        settings["period"]["start"] = study_start
    return settings


def _laid_over(default: Any, given: Any) -> Any:
    if not (isinstance(default, Mapping) and isinstance(given, Mapping)):
        return given
    return dict(default) | {key: _laid_over(default.get(key), value) for key, value in given.items()}


def _is_unset(value: Any) -> bool:
    return value is None or value is False or value == {}


def _plain(value: Any, where: str) -> Any:
    """A deep copy in built-in types. Snakemake's YAML reader leaves 1e-9 as text, and 1.0e+3 as a float."""
    if isinstance(value, Mapping):
        return {key: _plain(each, f"{where}.{key}".lstrip(".")) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(each, where) for each in value]
    if isinstance(value, str) and not where.startswith(TEXT_KEYS) and re.fullmatch(EXPONENT_FORM, value):
        value = float(value)
    if isinstance(value, float) and not math.isfinite(value):
        raise InputError(f"{where}: {value} is not a usable number. Write null for no limit.")
    return int(value) if isinstance(value, float) and value.is_integer() else value


def _chosen(section: str, given: Any, standard: Settings) -> Any:
    """A list picks among the default entries. In a mapping, null removes a default entry or style."""
    if isinstance(given, list):
        for name in given:
            if not isinstance(name, str) or name not in standard:
                raise InputError(f"{section}: {unknown_name('default entry', name, standard)}")
        return {name: _plain(standard[name], section) for name in given}
    chosen = _without_nulls(section, given, standard)
    for name, entry in chosen.items() if isinstance(chosen, dict) else ():
        if isinstance(entry, dict) and "styles" in entry:
            removable = standard.get(name, {}).get("styles", {})
            entry["styles"] = _without_nulls(f"{section}.{name}.styles", entry["styles"] or {}, removable)
    return chosen


def _without_nulls(where: str, given: Any, removable: Settings) -> Any:
    if not isinstance(given, dict):
        return given
    for name, value in given.items():
        if value is None and name not in removable:
            raise InputError(
                f"{where}: {unknown_name('default', name, removable)} An empty value (null) removes a default; "
                "a new entry needs its settings, or {} for a mandate without limits."
            )
    return {name: value for name, value in given.items() if value is not None}


def _explain(error: ValidationError) -> str:
    where = ".".join(map(str, error.absolute_path)) or "The configuration"
    rule: Any = error.schema
    given: Any = error.instance
    if error.validator == "additionalProperties":
        unknown = [key for key in given if key not in rule["properties"]]
        if where.startswith("data") and "password" in unknown:
            return f"{where}: a password does not belong in the configuration. Put it in ~/.pgpass; see docs/crsp.md."
        return "\n".join(f"{where}: {unknown_name('key', key, rule['properties'])}" for key in unknown)
    wanted = f"one of {listing(rule['enum'])}" if "enum" in rule else rule.get("description", "a mapping of keys")
    shown = "empty" if given is None else repr(given) if isinstance(given, str) else str(given)
    if where.startswith("data") and (where.startswith("data.wrds") or "://" in shown):
        shown = "this value"  # which might hold a password
    return f"{where}: {shown} cannot be used here. Give {wanted}."


def _choose_mandate(settings: Settings, section: str) -> None:
    """Unless one is named, take the first with limits."""
    mandates, name = settings["mandates"], settings[section]["mandate"]
    if name is None:
        settings[section]["mandate"] = min(mandates, key=lambda each: not mandates[each].keys() - {"sampling"})
    elif name not in mandates:
        raise InputError(f"{section}.mandate: {unknown_name('mandate', name, mandates)}")


def _complete_data(settings: Settings) -> None:
    """Sources that fetch their own files have a usual folder, and WRDS is asked for the years that the period needs."""
    data, period = settings["data"], settings["period"]
    if data["source"] in ("french", "wrds"):
        data["path"] = data["path"] or f"data/{data['source']}"
    if data["source"] == "wrds":
        wrds, history = data["wrds"], max(settings["universe"]["history_months"], settings["covariance"]["months"])
        if period["start"] and not wrds["first_year"]:
            wrds["first_year"] = (12 * int(period["start"][:4]) + int(period["start"][5:]) - 1 - history) // 12
        if period["end"] and not wrds["last_year"]:
            wrds["last_year"] = int(period["end"][:4])


def _check_together(settings: Settings) -> None:
    """What a schema cannot say."""
    data = settings["data"]
    if data["source"] == "synthetic" and data["path"]:
        raise InputError("data.path is set, but data.source is synthetic. Add `source: tidy` to read your data.")
    if data["source"] != "synthetic" and not data["path"]:
        raise InputError(f"data.source is {data['source']}, so data.path must name the folder with your data.")
    if settings["judge"]["holdings"] and settings["judge"]["returns"]:
        raise InputError("judge has both holdings and returns. Keep one; holdings tell more.")
    for section in ("period", "synthetic"):
        start, end = settings[section]["start"], settings[section]["end"]
        if start and end and start > end:
            raise InputError(f"{section}.start ({start}) is after {section}.end ({end}). Swap them.")
    for name, mandate in settings["mandates"].items():
        may_short = mandate.get("max_short") or mandate.get("max_gross")
        if may_short and (settings["sampling"] | mandate.get("sampling", {}))["law"] != "uniform":
            raise InputError(
                f"mandates.{name} allows short sales, but a Dirichlet law has no negative weights. Add "
                "`sampling: {law: uniform}` to the mandate."
            )
        for kind in ("styles", "sectors", "sector_weights"):
            for key, (lower, upper) in mandate.get(kind, {}).items():
                if lower is not None and upper is not None and lower > upper:
                    raise InputError(f"mandates.{name}.{kind}.{key}: {lower} is above {upper}. Give [lower, upper].")
