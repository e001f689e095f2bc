"""The user's portfolio among the random portfolios of its mandate."""

import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from randfolio.data.files.reading import Reading
from randfolio.data.options import Options
from randfolio.data.own_portfolio import read_holdings, read_own_returns
from randfolio.errors import InputError
from randfolio.pipeline import formats, store
from randfolio.pipeline.config import Settings
from randfolio.pipeline.experiments.common import Inputs, Tables, benchmark_of, history_of, keyed, paths_of
from randfolio.pipeline.history import History
from randfolio.pipeline.tables import read_table
from randfolio.study.analysis import wide
from randfolio.study.backtest import drifted
from randfolio.study.experiments.judging import loadings, performance, standing, unranked
from randfolio.study.experiments.slack import BREACH, breaches

BREACH_COLUMNS = ["month", "constraint", "asset", "value", "limit"]
ROUNDED_TOTAL = 1e-3


def follow_portfolio(inputs: Inputs, judge: Settings, scoring: Settings) -> Tables:
    """Its monthly returns and exposures, and the limits that it breaks. With no draws, it fails early."""
    history, keys = history_of(inputs, scoring), ("columns", "date_order", "decimal", "return_unit")
    path, broken = Path(judge["holdings"] or judge["returns"]).expanduser(), list[tuple]()
    try:
        with Reading(Options.checked({key: judge[key] for key in keys})) as reading:
            if judge["holdings"]:
                known = pd.Index(formats.read_frame(Path(inputs["panel"], "assets.parquet"))["asset"])
                holdings = read_holdings(path, known, reading)
                given = pd.PeriodIndex(list(holdings))
                months, broken = _held(holdings, history, inputs["bodies"])
            else:
                returns = read_own_returns(path, reading)
                given, within = returns.index, returns[returns.index.isin(history.months)]
                months = pd.DataFrame({"month": within.index.astype(str), "return": within.to_numpy()})
    except InputError as error:
        raise InputError(re.sub(rf"\bdata(?=\.({'|'.join(keys)})|: \{{columns)", "judge", str(error))) from None
    if len(months) < 2:
        raise InputError(
            f"{path} gives returns from {given.min()} to {given.max()}, and the study runs from {history.months[0]} to "
            f"{history.months[-1]}. They need two months in common: change the period."
        )
    if outside := (~given.isin(history.months)).sum():
        reading.note(f"{path.name}: {outside} months lie outside the study's period and were left out.")
    return {
        "judge_months": months,
        "judge_breaches": pd.DataFrame(broken, columns=BREACH_COLUMNS),
        "judge_notes": pd.DataFrame({"note": reading.notes}),
    }


def _held(
    holdings: dict[pd.Period, pd.Series], history: History, bodies: Sequence[str]
) -> tuple[pd.DataFrame, list[tuple]]:
    """Weights drift between dates, and after the last for as long as the dates are usually apart."""
    starts = pd.PeriodIndex(list(holdings))
    end = starts[-1] + (int(np.median(np.diff(starts.asi8))) if len(starts) > 1 else len(history.months))
    folders, rows, broken, weights = store.month_folders(bodies), [], [], None
    for months, formation in history.formed("your portfolio"):
        scores = history.scores(formation)
        for month in months[months < end]:
            weights = holdings.get(month, weights)
            if weights is None:
                continue
            inside = weights.reindex(formation.assets, fill_value=0.0).to_numpy()
            if month in holdings and month == months[0]:
                found = breaches(store.read_body(folders[month], month), inside)
                others = weights.drop(formation.assets, errors="ignore").items()
                found += [
                    ("outside the universe", asset, weight, 0.0) for asset, weight in others if abs(weight) > BREACH
                ]
                if abs(weights.sum() - 1) > ROUNDED_TOTAL:
                    found.append(("fully invested", "", weights.sum(), 1.0))
                broken += [(str(month), *each) for each in found]
            [earned] = history.returns(pd.PeriodIndex([month]), weights.index)
            exposures = {f"exposure_{name}": inside @ each for name, each in scores.items()}
            checked = {"checked": month in holdings and month == months[0]}
            rows.append({"month": str(month), "return": weights @ earned} | exposures | checked)
            weights = pd.Series(drifted(weights.to_numpy(), earned), weights.index)
    return pd.DataFrame(rows), broken


def judge_tables(inputs: Inputs, draws: Sequence[tuple[float, str]]) -> Tables:
    own, benchmark = read_table(inputs["months"]), benchmark_of(inputs)
    used = benchmark.index.isin(own["month"])
    market, returns = benchmark.to_numpy()[used], own[["return"]].to_numpy()
    quintiles = formats.read_frame(inputs["references"]).groupby("factor", sort=False)
    spreads = {name: wide(rows, "return")[used] @ [-1, 0, 0, 0, 1, 0] for name, rows in quintiles}
    held = {name: own[[name]].mean().to_numpy() for name in own if name.startswith("exposure_")}
    tables = []
    for value, name in draws:
        random, exposures = unranked(paths_of(inputs, name))
        mine, theirs = (performance(each, market) | loadings(each, market, spreads) for each in (returns, random[used]))
        theirs |= {f"exposure_{factor}": each[used].mean(axis=0) for factor, each in exposures.items()}
        shown = {key: each for key, each in (mine | held).items() if not (held and key.startswith("loading_"))}
        tables.append(keyed(standing(shown, theirs), concentration=value).assign(portfolios=random.shape[1]))
    return {"judge": pd.concat(tables)}
