"""Parts of figures that several experiments draw."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from randfolio.report import style
from randfolio.report.results import Results

# What the labels of several figures mean.
EXPOSURE = "Exposure is a portfolio's mean score on a factor, in standard deviations across stocks."
PATHS = "A path holds the random portfolio of one rank in exposure at every rebalancing."
FIT = "r is the correlation across the paths."
CONCENTRATION = "A higher concentration gives random portfolios that hold more stocks and are more alike."


def mandate_title(results: Results, named: str | None) -> str:
    return results.label(results.settings.mandate_for(named))


def concentration_axis(axes: Axes, concentrations: pd.Series) -> np.ndarray:
    """Concentrations evenly spaced along x."""
    axes.set_xticks(
        range(len(concentrations)), ["own law" if pd.isna(each) else f"{each:g}" for each in concentrations]
    )
    axes.set(xlabel="Concentration", xlim=(-0.5, len(concentrations) - 0.5))
    return np.arange(len(concentrations))


def quantile_panel(axes: Axes, rows: pd.DataFrame, title: str) -> None:
    """A line along the frame would show nothing, so words take its place."""
    places, quantiles = concentration_axis(axes, rows["concentration"]), rows["quantile"]
    if (is_top := (quantiles > 0.95).all()) or (quantiles < 0.05).all():
        least = np.floor(100 * (quantiles if is_top else 1 - quantiles).min() + 1e-9)
        share = "all" if least == 100 else f"{least:.0f}% or more"
        words = f"{'Above' if is_top else 'Below'} {share}\nof the random paths,\nat each concentration"
        axes.text(0.5, 0.5, words, transform=axes.transAxes, ha="center", va="center", color=style.GREY)
    else:
        axes.axhspan(0.05, 0.95, color="#eeeeee", linewidth=0)
        axes.text(0.5, 0.06, "Grey: 90% of the paths", transform=axes.transAxes, ha="center", va="bottom", **style.NOTE)
        axes.plot(places, quantiles, "o-", color="black", markersize=3, clip_on=False)
    axes.set(ylim=(0, 1), ylabel="Quantile among random paths")
    axes.set_title(title, loc="left", fontweight="bold", pad=8)


def fan(axes: Axes, rows: pd.DataFrame, colour: str, label: str, most_dates: int = 4) -> None:
    dates = style.month_ends(rows["month"])
    axes.fill_between(dates, rows["active_low"], rows["active_high"], color=colour, alpha=0.25, linewidth=0)
    axes.plot(dates, rows["active_median"], color=colour, label=label)
    style.date_axis(axes, most_dates)
