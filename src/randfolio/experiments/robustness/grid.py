"""From a grid of settings to the variants that are run. Light on imports."""

import json
import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import reduce
from itertools import product
from typing import Any

from randfolio.config.resolve import GRID, as_given, resolve, revised, written
from randfolio.config.settings import Settings
from randfolio.config.variants import sampling_of
from randfolio.errors import InputError, joined, unknown_name
from randfolio.experiments.robustness.design import balanced_sample
from randfolio.experiments.robustness.relevance import TRADING_KEYS, is_under, void_settings

Choices = dict[str, Any]
Path = tuple[str, ...]
MOST_LISTED = 256  # combinations of settings that can make one another void
# Settings under the same one of these can make one another void, and so are sampled as one.
_LINKED = (
    ("sampling.law", "sampling.concentration"),
    ("covariance",),
    ("universe.coverage", "benchmark"),
)
_known: dict[str, list["Variant"]] = {}


@dataclass(frozen=True)
class Variant:
    """``choices`` lack the settings that the others make void. Without ``settings``, there is a ``reason``."""

    choices: Choices
    settings: Settings | None
    reason: str = ""
    is_own: bool = False


def default_grid(settings: Settings, origin: Mapping[str, Any]) -> dict[str, list[Any]]:
    """The study's own value of each setting and its usual rivals, less what cannot matter to this study."""
    rivals: dict[str, list[Any]] = {
        "universe.coverage": [0.7, 0.85, 1.0],
        "universe.history_months": [math.ceil(0.6 * settings.universe.history_months)],
        "scores.clip": [2.0, 3.0],
        "scores.outlier_mads": [5.0],  # without it, real outliers can leave a mandate no room
        **{f"factors.{name}.within_sector": [False, True] for name in settings.factors},
        "sampling.law": ["benchmark", "uniform"],
        "sampling.concentration": [0.1, 1.0, 10.0],
        "covariance.factors": [None, 20],
        "covariance.model": [None, "characteristics"],
        "rebalance_months": [1, 3],
    }
    grid = {}
    # Its own law and risk model make no other void, since they are varied too.
    plain = {"sampling": settings.sampling.model_copy(update={"law": "benchmark"}), "covariance": Settings().covariance}
    unused = [*void_settings(settings.model_copy(update=plain), origin)]
    unused += ["factors"] * ("sector" in origin.get("lacks", ()))
    if any(each.may_short and "law" not in each.sampling.model_fields_set for each in settings.mandates.values()):
        unused += ["sampling"]  # short sales need the uniform law
    for name, values in rivals.items():
        own = reduce(lambda section, key: section[key], name.split("."), settings.model_dump())
        if len(values := values if own in values else [*values, own]) > 1 and not is_under(name, unused):
            grid[name] = values
    return grid


def variants_of(settings: Settings, origin: Mapping[str, Any] | None = None) -> list[Variant]:
    """The whole grid, or a balanced sample of it. Those that share the most work come together."""
    origin = {key: (origin or {}).get(key) or () for key in ("lacks", "is_given")}
    if (key := repr((written(settings), origin))) not in _known:
        if len(_known) >= 8:
            _known.clear()
        _known[key] = _Grid(settings, origin).variants()
    return _known[key]


def shown(value: Any) -> str:
    """As in a configuration file."""
    if isinstance(value, Mapping):
        return "{" + ", ".join(f"{key}: {shown(value[key])}" for key in sorted(value, key=str)) + "}"
    if isinstance(value, list):
        return f"[{', '.join(map(shown, value))}]"
    return f"{value:.12g}" if isinstance(value, float) else value if isinstance(value, str) else json.dumps(value)


def in_order(names: Any) -> list[str]:
    """As the sections stand in the settings, which is about the order in which the study uses them."""
    places = {section: place for place, section in enumerate(Settings.model_fields)}
    return sorted(names, key=lambda name: (places.get(name.partition(".")[0], -1), name))


class _Grid:
    def __init__(self, study: Settings, origin: Mapping[str, Any]) -> None:
        grid = study.robustness.vary or default_grid(study, origin)
        self._study, self._origin, self._grid = study, origin, {name: grid[name] for name in in_order(grid)}
        self._given: dict[str, Any] = as_given(study) | {"robustness": {}}
        for name in study.mandates:  # only managers heed these, and reviews in June would rule out quarterly variants
            self._given["mandates"][name] |= dict.fromkeys(TRADING_KEYS)
        self._own = _identity(Variant({}, self._settings({})))
        self._check_names()

    def variants(self) -> list[Variant]:
        blocks = [levels for names in self._linked() for levels in self._levels(names)]
        scorings = (
            [] if self._study.robustness.vary else [each for each in blocks if is_under(min(each[0]), ["factors"])]
        )
        others, most = [each for each in blocks if each not in scorings], self._study.robustness.most
        if scorings and most // 2 > 1 + sum(len(levels) - 1 for levels in others):
            # Scoring within sectors needs no new draws, so each set of draws serves both ways.
            own = {name: each[name] for levels in scorings for each in levels for name in each if self._is_own(each)}
            both = (own, {name: not value for name, value in own.items()})
            chosen = [each | scoring for each in self._sample(others, most // 2) for scoring in both]
        else:
            chosen = self._sample(blocks, most)
        self._check_values(chosen, found := [self._variant(each) for each in chosen], blocks)
        return [
            replace(each, settings=self._study, is_own=True) if _identity(each) == self._own else each
            for each in _distinct(found).values()
        ]

    def _sample(self, blocks: list[list[Choices]], most: int) -> list[Choices]:
        first = [next((at for at, each in enumerate(levels) if self._is_own(each)), 0) for levels in blocks]
        return [
            {name: value for levels, at in zip(blocks, row, strict=True) for name, value in levels[at].items()}
            for row in balanced_sample(list(map(len, blocks)), most, first, self._study.sampling.seed)
        ]

    def _linked(self) -> list[list[str]]:
        groups: dict[object, list[str]] = {}
        for name in self._grid:
            groups.setdefault(next((each for each in _LINKED if is_under(name, each)), name), []).append(name)
        return list(groups.values())

    def _levels(self, names: list[str]) -> list[list[Choices]]:
        """Their distinct combinations as one list, if some are void. Otherwise a list for each setting."""
        values = [list({shown(each): each for each in self._grid[name]}.values()) for name in names]
        if len(names) > 1 and math.prod(map(len, values)) <= MOST_LISTED:
            combined = [dict(zip(names, each, strict=True)) for each in product(*values)]
            if len(places := _distinct([self._variant(each) for each in combined])) < len(combined):
                return [[combined[place] for place in places]]
        return [[{name: each} for each in own] for name, own in zip(names, values, strict=True)]

    def _is_own(self, choices: Choices) -> bool:
        return _identity(self._variant(choices)) == self._own

    def _variant(self, choices: Choices) -> Variant:
        leaves = {name: dict(_leaves(tuple(name.split(".")), choices[name])) for name in in_order(choices)}
        changes = {path: value for each in leaves.values() for path, value in each.items()}
        try:
            void = void_settings(settings := self._settings(changes), self._origin)
            if len(used := {path: each for path, each in changes.items() if not _is_void(path, void)}) < len(changes):
                settings = self._settings(used)
        except InputError as error:
            return Variant({name: choices[name] for name in leaves}, None, str(error))
        return Variant({name: choices[name] for name, own in leaves.items() if own.keys() & used.keys()}, settings)

    def _settings(self, changes: Mapping[Path, Any]) -> Settings:
        nested: dict[str, Any] = {}
        for (*parents, key), value in changes.items():
            reduce(lambda section, parent: section.setdefault(parent, {}), parents, nested)[key] = value
        found = resolve(revised(self._given, nested), reads_data="data" in nested and not self._origin["is_given"])
        ordered = {}
        for section in ("mandates", "factors"):
            own, other = getattr(self._study, section), getattr(found, section)
            if own.keys() != other.keys():
                raise InputError(
                    f"A variant must have the study's {section}: {joined(list(own))}. Add or remove one in the study "
                    "itself, and vary its settings here."
                )
            ordered[section] = {name: other[name] for name in own}
        return found.model_copy(update=ordered)

    def _check_names(self) -> None:
        setters: dict[Path, str] = {}
        for name, values in self._grid.items():
            section, entry, *_ = *name.split("."), None
            if section in ("mandates", "factors") and entry not in (None, *getattr(self._study, section)):
                raise InputError(
                    f"{GRID}: {name} has an {unknown_name(section[:-1], entry, getattr(self._study, section))}"
                )
            for path, value in (leaf for each in values for leaf in _leaves(tuple(name.split(".")), each)):
                try:
                    json.dumps(value)
                except TypeError:
                    raise InputError(
                        f"{GRID}: {name} has a {type(value).__name__}. Give numbers, text, lists, mappings or None."
                    ) from None
                for known, other in setters.items():
                    if other != name and known[: len(path)] == path[: len(known)]:
                        raise InputError(f"{GRID}: {other} and {name} both set {_dotted(path)}. Vary it in one place.")
                setters[path] = name

    def _check_values(self, chosen: list[Choices], found: list[Variant], blocks: list[list[Choices]]) -> None:
        """A value that works neither alone nor in any variant is a fault of the grid, and so is a void setting."""
        working = [(choices, each) for choices, each in zip(chosen, found, strict=True) if each.settings]
        for name, values in self._grid.items():
            tried = {shown(choices[name]) for choices, _ in working}
            for value in (each for each in values if shown(each) not in tried):
                if reason := self._variant({name: value}).reason:
                    raise InputError(f"{GRID}: {name} cannot be {shown(value)}. {reason}")
            if working and not any(name in each.choices for _, each in working):
                levels = (each for levels in blocks for each in levels if name in each)
                if not any(name in self._variant(each).choices for each in levels):
                    void = void_settings(working[0][1].settings or self._study, self._origin)
                    paths = [path for each in values for path, _ in _leaves(tuple(name.split(".")), each)]
                    reason = next(why for each, why in void.items() if _is_void(paths[0], [each]))
                    raise InputError(f"{GRID}: {name} cannot change any figure, since {reason}. Leave it out.")


def _identity(variant: Variant) -> str:
    """A mandate's law counts the same whether it is its own or the study's."""
    if not (settings := variant.settings):
        return shown(variant.choices)
    found = settings.model_dump(exclude={"sampling"})
    for name, mandate in found["mandates"].items():
        mandate["sampling"] = sampling_of(settings, name).model_dump()
    return json.dumps(found, sort_keys=True)


def _distinct(variants: list[Variant]) -> dict[int, Variant]:
    """By their places, without those that have an earlier one's settings."""
    found: dict[str, int] = {}
    for place, each in enumerate(variants):
        found.setdefault(_identity(each), place)
    return {place: variants[place] for place in found.values()}


def _leaves(path: Path, value: Any) -> Iterator[tuple[Path, Any]]:
    if not (isinstance(value, Mapping) and value):
        yield path, value
        return
    for key, each in value.items():
        yield from _leaves((*path, key), each)


def _is_void(path: Path, void: Any) -> bool:
    return is_under(_dotted(path), void)


def _dotted(path: Path) -> str:
    return ".".join(map(str, path))
