"""Which settings cannot change the main study's figures. Light on imports."""

from collections.abc import Iterable, Mapping
from typing import Any

from randfolio.config.mandate import Mandate
from randfolio.config.settings import Settings
from randfolio.config.variants import sampling_of
from randfolio.experiments.paths import draw_portfolios

UNUSED = (
    "results", "managers", "costs", "paper", "judge", "signal", "strategy", "robustness", "figures", "batch_months",
    "warm_worker", "synthetic.study_start",
)  # fmt: skip
TRADING_KEYS = ("max_turnover", "review_months")  # ranked paths ignore them
_WITHOUT_SCORES = {
    "max_weight", "max_multiple", "stock_band", "max_short", "max_gross", "sector_band", "sectors", "max_sector_weight",
    "sector_weights", "max_variance", "max_volatility", "max_tracking_error", "max_active_share", "ucits",
    "max_holdings", "min_holdings",
}  # fmt: skip


def is_under(name: str, parents: Iterable[str]) -> bool:
    return any(f"{name}.".startswith(f"{parent}.") for parent in parents)


def void_settings(settings: Settings, origin: Mapping[str, Any]) -> dict[str, str]:
    """By dotted name, each with the reason. ``origin`` has the facts about the data, if they are known yet."""
    mandates, risk = settings.mandates, settings.covariance
    trading = [f"mandates.{name}.{key}" for name in mandates for key in TRADING_KEYS]
    uniform = [name for name in mandates if sampling_of(settings, name).law == "uniform"]
    found = dict.fromkeys([*UNUSED, *trading], "the main study does not use it")
    found |= {f"mandates.{name}.sampling.concentration": "the uniform law has none" for name in uniform}
    for key in ("law", "concentration", "walk", "max_moves"):
        heeding = {name for name, each in mandates.items() if key not in each.sampling.model_fields_set}
        if not heeding:
            found[f"sampling.{key}"] = "every mandate sets its own"
        elif key == "concentration" and heeding <= {*uniform}:
            found[f"sampling.{key}"] = "the uniform law has none"
    cases = [
        (not any(each.limits_risk for each in mandates.values()), ["covariance"], "no mandate caps risk"),
        (not any(each.limits for each in mandates.values()), ["infeasible"], "no mandate has limits"),
        (risk.model, ["covariance.shrinkage", "covariance.factors"], "covariance.model takes its place"),
        (risk.files, ["covariance.months"], "covariance.model takes its place"),
        (settings.benchmark.weights, ["universe.coverage"], "the members of benchmark.weights take its place"),
        ("market_cap" in origin.get("lacks", ()), ["universe.coverage"], "the data has no market caps"),
        (settings.data.source != "synthetic", ["synthetic"], "the data is not synthetic"),
        (origin.get("is_given"), ["data", "synthetic"], "the study was given a panel"),
    ]
    return {name: reason for holds, names, reason in cases if holds for name in names} | found


def unused_by(mandate: str, settings: Settings, varied: Iterable[str]) -> list[str]:
    """The settings that cannot move a mandate's figures, though they move another's."""
    own, others = settings.mandates[mandate], [f"mandates.{name}" for name in settings.mandates if name != mandate]
    if any(is_under(name, ["mandates"]) and not is_under(name, others) for name in varied):
        return others  # its limits differ among the variants
    overridden = [f"sampling.{key}" for key in sorted(own.sampling.model_fields_set)]
    overridden += ["sampling.concentration"] * ("sampling.law" in overridden and own.sampling.law == "uniform")
    return [*others, *overridden, *["covariance"] * (not own.limits_risk), *["infeasible"] * (not own.limits)]


def unused_by_mandates(settings: Settings) -> dict[str, list[str]]:
    return {name: unused_by(name, settings, settings.robustness.vary or ()) for name in settings.mandates}


def bears_on(name: str, factor: str, unused: Iterable[str]) -> bool:
    """Whether a setting can move that factor's figures, in a mandate that leaves those settings ``unused``."""
    return not is_under(name, unused) and (not name.startswith("factors.") or is_under(name, [f"factors.{factor}"]))


def as_drawn(settings: Settings, study: Settings, mandate: str) -> Settings:
    """With the study's own values for what reaches a mandate's bodies and draws, but cannot change them."""
    if not _uses_scores(settings, mandate, settings.mandates[mandate]):
        settings = settings.model_copy(update={"scores": study.scores})
    if sampling_of(settings, mandate).law == "uniform":
        sampling = settings.sampling.model_copy(update={"concentration": study.sampling.concentration})
        settings = settings.model_copy(update={"sampling": sampling})
    return settings


def _uses_scores(settings: Settings, name: str, mandate: Mandate) -> bool:
    """A month's universe is kept with its scores, so every job reads them. A limit that is not known may use them."""
    if mandate.limits.keys() - _WITHOUT_SCORES or (mandate.limits_risk and settings.covariance.model):
        return True
    other = settings.model_copy(update={"scores": settings.scores.model_copy(update={"clip": -1.0})})
    return len({repr(draw_portfolios.job(each, name, "")) for each in (settings, other)}) > 1
