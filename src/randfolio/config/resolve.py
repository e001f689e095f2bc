"""Complete and check the configuration before any work starts."""

import math
import re
from collections.abc import Mapping
from os import PathLike, fspath
from typing import Any

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from randfolio.config.data import Synthetic
from randfolio.config.fields import EXPLAINED, UNUSABLE
from randfolio.config.mandate import FILE_KEYS, HALF_YEARLY, Cut, Mandate
from randfolio.config.settings import Settings
from randfolio.config.study import RISK_TABLES
from randfolio.config.variants import sampling_of
from randfolio.errors import InputError, unknown_name

TEXT_KEYS = (
    "results",
    "data.path",
    "data.columns",
    "data.sheet",
    "data.wrds.user",
    "costs.model",
    "benchmark",
    "signal.path",
    *(f"strategy.{key}" for key in ("function", "signal", "mandate", "base")),
    "signal.columns",
    "covariance.model",
    "covariance.columns",
    "identifiers",
    "figures.labels",
    *(f"judge.{key}" for key in ("holdings", "returns", "fund", "mandate", "cash", "columns", "sheet")),
    "paper.factor_files",
)
EXPONENT_FORM = r"[-+]?\d+\.?\d*[eE][-+]?\d+"
_MAPPINGS = ("styles", "sectors", "sector_weights", "exclude", "groups", "means")
_NAMED_ENTRIES = ("mandates", "factors")
GRID = "robustness.vary"  # it is replaced whole, since two grids merged would be one that nobody asked for


def resolve(given: Mapping[str, Any], reads_data: bool = True) -> Settings:
    """A user's settings over the defaults. Unless it ``reads_data``, the study has a panel and ignores ``data``."""
    standard = written(Settings())
    merged = _plain(laid_over(standard, given), "")
    is_swept = isinstance(given.get("paper"), Mapping) and "concentrations" in given["paper"]
    for section in _NAMED_ENTRIES:
        merged[section] = _chosen(section, merged[section], standard[section])
    try:
        settings = Settings.model_validate(merged)
    except ValidationError as error:
        raise InputError("\n".join(dict.fromkeys(map(_explain, error.errors())))) from None
    _check_together(settings)
    if is_swept and "concentrations" not in given.get("judge", ()):
        judge = settings.judge.model_copy(update={"concentrations": settings.paper.concentrations})
        settings = settings.model_copy(update={"judge": judge})
    # The first run shows the managers too. On real data they must be asked for, since they take minutes.
    is_demo = reads_data and settings.data.source == "synthetic" and settings.rebalance_months == 1
    own = given["mandates"].get("dmf") if isinstance(given.get("mandates"), Mapping) else None
    if is_demo and "dmf" in settings.mandates and "max_turnover" not in (own or ()):
        entry = merged["mandates"]["dmf"]
        dmf = Mandate(**entry | {key: entry.get(key) or value for key, value in HALF_YEARLY.items()})
        settings = settings.model_copy(update={"mandates": settings.mandates | {"dmf": dmf}})
    return _with_data_completed(settings) if reads_data else settings


def written(settings: Settings) -> dict[str, Any]:
    """As in a configuration file: every key, but of mandates and factors only those that were given."""
    return settings.model_dump() | {
        section: {name: entry.model_dump(exclude_unset=True) for name, entry in getattr(settings, section).items()}
        for section in _NAMED_ENTRIES
    }


def as_given(settings: Settings) -> dict[str, Any]:
    """What `resolve` makes these settings of: `written`, with a null for each default entry or style that they lack."""
    given, standard = written(settings), written(Settings())
    for section in _NAMED_ENTRIES:
        for name, default in standard[section].items():
            if (entry := given[section].setdefault(name, None)) is not None and "styles" in default:
                entry["styles"] = dict.fromkeys(default["styles"]) | entry["styles"]
    return given


def laid_over(default: Any, given: Any, where: str = "") -> Any:
    if where == GRID or not (isinstance(default, Mapping) and isinstance(given, Mapping)):
        return given
    return dict(default) | {
        key: laid_over(default.get(key), value, f"{where}.{key}".lstrip(".")) for key, value in given.items()
    }


def revised(given: Any, changes: Any, standard: Any = None, key: str = "") -> Any:
    """A user's settings with further changes. Null takes away what they had added, and a list picks among entries."""
    standard = standard if key else written(Settings())
    if key in _NAMED_ENTRIES and isinstance(given, list | tuple) and isinstance(changes, Mapping):
        given = dict.fromkeys(standard.keys() - {*given})
    if key in _NAMED_ENTRIES and isinstance(given, Mapping) and isinstance(changes, list | tuple):
        dropped = dict.fromkeys((given.keys() | standard.keys()) - {*changes})
        changes = dropped | {name: {} if name in given or name in standard else None for name in changes}
    if not (isinstance(given, Mapping) and isinstance(changes, Mapping)):
        return changes
    if key == "robustness" and "vary" in changes:
        given = {**given, "vary": None}
    standard = standard if isinstance(standard, Mapping) else {}
    merged = dict(given) | {name: revised(given.get(name), changes[name], standard.get(name), name) for name in changes}
    return {name: each for name, each in merged.items() if each is not None or name in standard or name not in given}


def _plain(value: Any, where: str) -> Any:
    """A deep copy in built-in types. Snakemake's YAML reader leaves 1e-9 as text, and 1.0e+3 as a float."""
    if (
        where.startswith(f"{GRID}.")
        and isinstance(value, list | tuple)
        and any(hasattr(each, "iloc") for each in value)
    ):
        raise InputError(f"{where} has a table among its values. Save it, and give the path of its file.")
    where = where.removeprefix(f"{GRID}.")
    if hasattr(value, "items"):
        return {key: _plain(each, f"{where}.{key}".lstrip(".")) for key, each in value.items()}
    if hasattr(value, "tolist"):  # NumPy's numbers and arrays
        value = value.tolist()
    if isinstance(value, list | tuple | range):
        return [_plain(each, where) for each in value]
    if isinstance(value, PathLike):
        return fspath(value)
    if getattr(value, "freqstr", None) == "M":  # a month of pandas
        return str(value)
    if (
        isinstance(value, str)
        and not where.startswith(TEXT_KEYS)
        and not _is_banned_name(where)
        and re.fullmatch(EXPONENT_FORM, value)
    ):
        value = float(value)
    if isinstance(value, float) and not math.isfinite(value):
        raise InputError(f"{where}: {value} is not a usable number. Write null for no limit.")
    return int(value) if isinstance(value, float) and value.is_integer() else value


def _is_banned_name(where: str) -> bool:
    """A CUSIP such as 12345E108 looks like a number."""
    return where.split(".")[2::2] == ["exclude"] and where.count(".") == 3


def _chosen(section: str, given: Any, standard: dict[str, Any]) -> Any:
    """A list picks among the default entries. In a mapping, null removes a default entry or style."""
    if isinstance(given, list):
        for name in given:
            if not isinstance(name, str) or name not in standard:
                raise InputError(f"{section}: {unknown_name('default entry', name, standard)}")
        return {name: standard[name] for name in given}
    chosen = _without_nulls(section, given, standard)
    for name, entry in chosen.items() if isinstance(chosen, dict) else ():
        if not isinstance(entry, dict):
            continue
        entry |= {key: {} for key in _MAPPINGS if entry.get(key, {}) is None}
        for key in ("exclude", "groups", "means"):  # readers put column names in lower case
            if isinstance(entry.get(key), dict):
                entry[key] = {
                    name.strip().lower() if isinstance(name, str) else name: each for name, each in entry[key].items()
                }
        if isinstance(entry.get("styles"), dict):
            removable = standard.get(name, {}).get("styles", {})
            styles = _without_nulls(f"{section}.{name}.styles", entry["styles"], removable)
            # Readers put column names in lower case.
            entry["styles"] = {key.strip().lower() if isinstance(key, str) else key: styles[key] for key in styles}
    return chosen


def _without_nulls(where: str, given: Any, removable: dict[str, Any]) -> Any:
    if not isinstance(given, dict):
        return given
    for name, value in given.items():
        if value is None and name not in removable:
            raise InputError(
                f"{where}: {unknown_name('default', name, removable)} An empty value (null) removes a default; "
                "a new entry needs its settings, or {} for a mandate without limits."
            )
    return {name: value for name, value in given.items() if value is not None}


def _explain(error: ErrorDetails) -> str:
    place, given = error["loc"], error["input"]
    if place[2:3] == ("exclude",):
        place = place[:4] + place[5:]  # without the kind of exclusion that it was taken for
    where = ".".join(map(str, place[:-2] if place[-1:] == ("[key]",) else place)) or "The configuration"
    if error["type"] == "missing":
        return f"{where} is missing. Add it; config/README.md has examples."
    if error["type"] == EXPLAINED:
        return f"{where}: {error['msg']}"
    shown = "empty" if given is None else repr(given) if isinstance(given, str) else str(given)
    if where.startswith("data") and (where.startswith("data.wrds") or "://" in shown):
        shown = "this value"  # which might hold a password
    advice = f"Give {error['msg']}" if error["type"] == UNUSABLE else error["msg"]
    return f"{where}: {shown} cannot be used here. {advice}."


def _with_data_completed(settings: Settings) -> Settings:
    """Sources that fetch their own files have a usual folder, and WRDS is asked for the years that the period needs."""
    data, period = settings.data, settings.period
    if data.source in ("french", "wrds") and not data.path:
        data = data.model_copy(update={"path": f"data/{data.source}"})
    if data.source == "synthetic" and data.path:
        raise InputError("data.path is set, but data.source is synthetic. Add `source: tidy` to read your data.")
    if data.source != "synthetic" and not data.path:
        raise InputError(f"data.source is {data.source}, so data.path must name the folder with your data.")
    if data.source == "wrds":
        history, years = max(settings.universe.history_months, settings.covariance.months), {}
        if period.start and not data.wrds.first_year:
            years["first_year"] = (_month_number(period.start) - history) // 12
        if period.end and not data.wrds.last_year:
            years["last_year"] = int(period.end[:4])
        data = data.model_copy(update={"wrds": data.wrds.model_copy(update=years)})
    if data.source == "synthetic" and not (period.start or period.end):
        period = period.model_copy(update={"start": _synthetic_start(settings)})
    return settings.model_copy(update={"data": data, "period": period})


def _synthetic_start(settings: Settings) -> str | None:
    """The default only shortens a long market, so one that cannot start then is studied whole."""
    market = settings.synthetic
    if market.study_start is None or market.study_start != Synthetic().study_start:
        return market.study_start
    first, start, last = map(_month_number, (market.start, market.study_start, market.end))
    return market.study_start if first + settings.universe.history_months <= start <= last else None


def _month_number(month: str) -> int:
    return 12 * int(month[:4]) + int(month[5:]) - 1


def _check_together(settings: Settings) -> None:
    """What no single value shows."""
    if settings.judge.holdings and settings.judge.returns:
        raise InputError("judge has both holdings and returns. Keep one; holdings tell more.")
    for section, named in [
        ("paper", settings.paper.mandate),
        ("judge", settings.judge.mandate),
        ("strategy", settings.strategy.mandate),
    ]:
        if named is not None and named not in settings.mandates:
            raise InputError(f"{section}.mandate: {unknown_name('mandate', named, settings.mandates)}")
    if not any(settings.managers.leans):
        raise InputError("managers.leans needs a number other than 0, such as [2, 4]. Plain managers are always run.")
    for section in ("period", "synthetic"):
        span = getattr(settings, section)
        if span.start and span.end and span.start > span.end:
            raise InputError(f"{section}.start ({span.start}) is after {section}.end ({span.end}). Swap them.")
    for name, mandate in settings.mandates.items():
        if settings.rebalance_months == 3 and {*(mandate.review_months or ())} - {1, 4, 7, 10}:
            raise InputError(
                f"mandates.{name}.review_months: with rebalance_months: 3, portfolios are formed only for the months "
                "1, 4, 7 and 10. Choose among those, or set rebalance_months to 1."
            )
        if mandate.may_short and sampling_of(settings, name).law != "uniform":
            raise InputError(
                f"mandates.{name} allows short sales, but a Dirichlet law has no negative weights. Add "
                "`sampling: {law: uniform}` to the mandate."
            )
        _check_ranges(f"mandates.{name}", mandate)
    if isinstance(model := settings.covariance.model, dict) and model.keys() != set(RISK_TABLES):
        raise InputError(f"covariance.model needs a folder, or the three tables {', '.join(RISK_TABLES)}.")


def _check_ranges(where: str, mandate: Mandate) -> None:
    bands = {f"{kind}.{key}": each for kind in _MAPPINGS[:3] for key, each in getattr(mandate, kind).items()}
    for name, grouping in mandate.groups.items():
        bands[f"groups.{name}"] = [grouping.min_weight, grouping.max_weight]
        bands |= {
            f"groups.{name}.{kind}.{key}": each
            for kind in ("bands", "weights")
            for key, each in getattr(grouping, kind).items()
        }
    for name, mean in mandate.means.items():
        if not mean.model_dump(exclude_none=True):
            raise InputError(f"{where}.means.{name} has no limit. Give min, max, min_multiple or max_multiple.")
        bands |= {
            f"means.{name}": [mean.min, mean.max],
            f"means.{name} multiples": [mean.min_multiple, mean.max_multiple],
        }
    for key, (lower, upper) in bands.items():
        if lower is not None and upper is not None and lower > upper:
            raise InputError(f"{where}.{key}: {lower:g} is above {upper:g}. Give [lower, upper].")
    for key, ban in mandate.exclude.items():
        if isinstance(ban, str) and key not in FILE_KEYS:
            raise InputError(f"{where}.exclude.{key}: give a list, such as [{ban}]. A file of ids goes under `assets`.")
        if isinstance(ban, Cut) and not ban.model_dump(exclude_none=True):
            raise InputError(f"{where}.exclude.{key} has no range. Give below, above, bottom or top.")
    if (
        mandate.min_holdings
        and mandate.max_holdings
        and mandate.min_holdings.above >= mandate.max_holdings.above
        and mandate.min_holdings.count > mandate.max_holdings.count
    ):
        raise InputError(f"{where}: min_holdings asks for more stocks than max_holdings allows. Change either.")
