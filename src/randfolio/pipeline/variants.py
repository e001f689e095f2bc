"""What each set of draws is made from. Light on imports, because the Snakefile loads it.

A variant is a mandate changed for a side experiment, and named after it: dmf.alpha-5, dmf.without-variance_cap.
Where its body and law are those of a mandate, it takes that one's name, and so its draws.
"""

from randfolio.pipeline.config import Settings

RISK_KEYS = {"max_variance", "max_volatility", "max_tracking_error"}
GROUPS = {
    "variance_cap": ("max_variance",),
    "sector_bands": ("sector_band", "sectors"),
    "stock_bands": ("stock_band", "max_multiple"),
    "non_target_styles": (),
}
_SHORT_SALES = {"max_short", "max_gross"}  # these allow more than they limit


def limits_of(settings: Settings, name: str) -> Settings:
    mandate, _, change = name.partition(".")
    limits = {key: value for key, value in settings["mandates"][mandate].items() if key != "sampling"}
    return _without(limits, change.removeprefix("without-"), settings) if change.startswith("without-") else limits


def sampling_of(settings: Settings, name: str) -> Settings:
    mandate, _, change = name.partition(".")
    sampling = dict(settings["sampling"] | settings["mandates"][mandate].get("sampling", {}))
    if change:
        sampling["portfolios"] = min(sampling["portfolios"], settings["paper"]["portfolios"])
    if change.startswith("alpha-"):
        sampling |= {"law": "benchmark", "concentration": float(change.removeprefix("alpha-")), "walk": "auto"}
    return sampling


def risk_model_of(settings: Settings, name: str) -> Settings | None:
    """None if the mandate has no use for a covariance, so that those settings do not touch it."""
    return settings["covariance"] if RISK_KEYS & limits_of(settings, name).keys() else None


def body_owner(name: str) -> str:
    """Whose bodies the draws come from."""
    return name.partition(".")[0] if ".alpha-" in name else name


def concentrations(settings: Settings, mandate: str) -> dict[float, str]:
    """The draws at each concentration. A mandate with short sales has only its own, under NaN."""
    if _SHORT_SALES & {key for key, value in limits_of(settings, mandate).items() if value}:
        return {float("nan"): mandate}
    values = sorted(set(settings["paper"]["concentrations"]))
    return {value: _reused(settings, f"{mandate}.alpha-{value:g}") for value in values}


def ablations(settings: Settings) -> dict[str, str]:
    """The draws without each group of limits that the mandate has. A limit outside `GROUPS` is its own group."""
    mandate = settings["paper"]["mandate"]
    limits = limits_of(settings, mandate)
    others = sorted(limits.keys() - {"styles", *_SHORT_SALES, *(key for keys in GROUPS.values() for key in keys)})
    dropped = [group for group in (*GROUPS, *others) if _without(limits, group, settings) != limits]
    return {group: _reused(settings, f"{mandate}.without-{group}") for group in dropped}


def _reused(settings: Settings, name: str) -> str:
    def recipe(each: str) -> tuple[Settings, float | None]:
        sampling = sampling_of(settings, each)
        return limits_of(settings, each), sampling["concentration"] if sampling["law"] == "benchmark" else None

    return next((mandate for mandate in settings["mandates"] if recipe(mandate) == recipe(name)), name)


def _without(limits: Settings, group: str, settings: Settings) -> Settings:
    kept = {key: value for key, value in limits.items() if key not in GROUPS.get(group, (group,))}
    if group == "non_target_styles":
        targets = {style for factor in settings["factors"].values() for style in factor["styles"]}
        if styles := {style: band for style, band in kept.pop("styles", {}).items() if style in targets}:
            kept["styles"] = styles
    return kept
