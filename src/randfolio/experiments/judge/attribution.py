"""What portfolios earned in each month, and how much of it came from their sectors and their factor exposures."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from randfolio.arrays import Floats
from randfolio.config.study import InferenceRules
from randfolio.experiments.judge.luck import gain_over_rivals
from randfolio.experiments.judge.record import Record
from randfolio.experiments.judge.strata import listing_of
from randfolio.funds.history import History
from randfolio.funds.inference import premium
from randfolio.funds.simulator import Holding
from randfolio.market.formation import Formation
from randfolio.stats.performance import quantile_among

COLUMNS = ["part", "value", "error", "quantile", "p_value"]


def monthly_measures(record: Record, history: History, holdings: Sequence[Holding]) -> list[dict[str, Floats]]:
    """For each month, the ``return``, ``exposure_<factor>`` and ``part_<name>`` of all the funds, one after another."""
    months = []
    for passed, earned in enumerate(np.nan_to_num(holdings[0].stock_returns)):
        formation = record.formations[holdings[0].month + passed]
        columns, scores = record.columns[formation], history.scores(formation)
        values = {f"exposure_{name}": each for name, each in scores.items()}
        values |= stock_parts(formation, scores, earned[columns])
        by_stock = np.zeros((len(values), len(earned)))
        # A stock outside the universe has no scores, but earns what its sector does within it.
        sectors, by_sector = (
            listing_of(formation).sectors[record.places[formation]],
            np.zeros(len(formation.listed) + 1),
        )
        by_sector[sectors[columns]] = values["part_sectors"]
        by_stock[list(values).index("part_sectors")] = by_sector[sectors] * (sectors >= 0)
        by_stock[:, columns] = list(values.values())
        measures = np.hstack([np.vstack([each.returns[passed], each.exposures(by_stock, passed)]) for each in holdings])
        months.append(dict(zip(["return", *values], measures, strict=True)))
    return months


def stock_parts(formation: Formation, scores: dict[str, Floats], returns: Floats) -> dict[str, Floats]:
    """Each stock's return from its sector and from each score, by one regression across the universe.

    Stocks count by the root of their benchmark weight, as in commercial risk models. Sectors are over the market.
    """
    codes = pd.factorize(formation.sectors)[0]
    sectors, root_weights = np.eye(codes.max() + 1)[codes], formation.benchmark**0.25
    design = np.column_stack([*scores.values(), sectors])
    slopes = np.linalg.lstsq(design * root_weights[:, None], returns * root_weights)[0]
    by_sector = sectors @ slopes[len(scores) :]
    parts = {f"part_factor_{name}": each * slope for (name, each), slope in zip(scores.items(), slopes, strict=False)}
    return {"part_sectors": by_sector - formation.benchmark @ by_sector} | parts


def attribution_table(
    own: Floats, measures: dict[str, Floats], benchmark: Floats, rules: InferenceRules
) -> pd.DataFrame:
    """The parts of the fund's (months,) return over the benchmark. ``measures`` are (months, 1 + rivals).

    The part `mandate` is the mean rival's. The others are the fund's over the mean rival's, and have a quantile and
    the p-value of `gain_over_rivals`.
    """
    returns = np.column_stack([own, measures["return"][:, 1:]])
    parts = {name.removeprefix("part_"): each for name, each in measures.items() if name.startswith("part_")}
    parts["selection"] = returns - sum(parts.values())
    series = {"mandate": returns[:, 1:].mean(axis=1) - benchmark}
    series |= {name: each[:, 0] - each[:, 1:].mean(axis=1) for name, each in parts.items()} | {"total": own - benchmark}
    compared, rows = parts | {"total": returns}, []
    for name, each in series.items():
        found, ranked = premium(each, rules), [np.nan, np.nan]
        if name in compared:
            means = np.round(compared[name].mean(axis=0), 14)
            ranked = [quantile_among(means[0], means[1:]), gain_over_rivals(compared[name]).p_value]
        rows.append((name, found["premium"], found["premium_se"], *ranked))
    return pd.DataFrame(rows, columns=COLUMNS)
