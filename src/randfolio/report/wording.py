"""Numbers and lists as they read in a sentence or a table."""

import numpy as np
import pandas as pd

from randfolio.plurals import agreeing


def counted(count: float, plural: str) -> str:
    return agreeing(f"{number(count, 0)} {plural}")


def margin(value: float, high: float, confidence: float) -> str:
    """For after a return. "±" always stands before half the width of a confidence interval, and says so."""
    return (
        "" if pd.isna(high) else f" (± {number(100 * (high - value), 1)} points, at {100 * confidence:g}% confidence)"
    )


def number(value: float | None, digits: int = 2) -> str:
    return "–" if value is None or pd.isna(value) else f"{value:z,.{digits}f}".replace("-", "−")


def percent(value: float, digits: int = 1) -> str:
    return "–" if pd.isna(value) else f"{number(100 * value, digits)}%"


def dollars(value: float, digits: int = 3) -> str:
    """2e9 is $2bn."""
    value = float(f"{value:.{digits}g}")
    unit, ending = next(
        each for each in [(1e12, "tn"), (1e9, "bn"), (1e6, "m"), (1, "")] if abs(value) >= each[0] or not each[1]
    )
    return f"{'−' * (value < 0)}${abs(value) / unit:,g}{ending}"


def how_often(reviews: float, rebalance_months: int = 1) -> str:
    """``reviews`` is their number in a year; 0 or NaN stands for every rebalancing."""
    count = int(np.nan_to_num(reviews)) or 12 // rebalance_months
    usual = {1: "once a year", 2: "twice a year", 4: "four times a year", 12: "every month"}
    return usual.get(count, f"{count} times a year")


def limit_amounts(unit: str, *values: float) -> list[str]:
    """Values of a mandate's limit in its own unit, with three digits or as many as tell them apart."""
    scale, suffix = {"share": (100, "%"), "number": (1, ""), "multiple": (1, " times the benchmark's")}[unit]
    for digits in range(3, 9):
        shown = [
            np.format_float_positional(round(scale * each, 9) + 0.0, digits, fractional=False, trim="-")
            for each in values
        ]
        if len(set(shown)) == len(shown):
            break
    return [(each.replace("-", "−") + suffix).removeprefix("1 times ") for each in shown]


def number_in_words(value: float) -> str:
    return "an unknown amount" if pd.isna(value) else number(value)
