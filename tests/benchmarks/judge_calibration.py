"""How often `judge` finds skill, under the default settings, in funds that have none or a known amount."""

import argparse
from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
from made_funds import TASTES, Stocks, flipped, fund

import randfolio as rf
from randfolio.config.study import InferenceRules
from randfolio.experiments.judge.record import record_of
from randfolio.experiments.judge.relaxed_mandate import RelaxedMandate
from randfolio.experiments.judge.rivals import Comparison, by_holdings
from randfolio.experiments.preparation import MARKET, bodies_key
from randfolio.funds.history import History
from randfolio.jobs import Job
from randfolio.stats.discoveries import Means, discoveries

KINDS = {name: {"taste": name} for name in TASTES if name != "large stocks"} | {
    "large stocks, by cap": {"taste": "large stocks", "power": 1},
    "eight stocks, held": {"names": 8, "power": 0.5, "replaced": 0.03, "reweights": False},
    "130/30": {"names": 60, "short": 0.3},
}
TESTS = ["record", "picking", "trades"]


def prepared(study, *more):
    """The study's months, with what every fund shares kept at hand."""
    run = study._run(study._settings, {})
    keys = Job("", {}, [*MARKET, *more, *map(bodies_key, study._settings.mandates)]).keys(
        run.make().facts("plan.json")["batches"]
    )
    history = History(run.make(*keys), study._settings.scoring)
    history.body = cache(history.body)
    return history


def judged(history, stocks, months, rng, mandate, rivals, taste="independent", **design):
    """The verdict's tables for a new fund, where the stocks earn ``stocks.returns``."""
    history, earned = history.showing(), stocks.returns
    values, assets = np.c_[earned.to_numpy(), np.full(len(earned), np.nan)], earned.columns.astype(object)
    history.returns = lambda span, names: values[earned.index.get_indexer(span)][:, assets.get_indexer(names)]
    liked = TASTES[taste](stocks, rng) if isinstance(taste, str) else taste
    bought, own = fund(stocks, months, rng, liked, **design)
    record = record_of(history, months, bought)
    limits = RelaxedMandate(record, history, mandate)
    return by_holdings(Comparison(history, record, limits, own, rivals, rng), InferenceRules())


def window(history, length, rng):
    return history.months[(first := rng.integers(len(history.months) - length + 1)) : first + length]


def trials(history, stocks, count, rng, flips=False, length=60, mandate="dmf", rivals=200, **design):
    """A row for each fund. Every value is near 1 for a good fund, and would be uniform by luck."""
    rows = []
    for _ in range(count):
        market = replace(stocks, returns=flipped(stocks.returns, rng)) if flips else stocks
        tables = judged(history, market, window(history, length, rng), rng, mandate, rivals, **design)
        parts, facts = tables["judge_attribution"].set_index("part"), tables["judge_summary"].iloc[0]
        trades, picking = tables["judge_trades"].iloc[-1], parts.loc["selection"]
        rows.append(
            {
                "record": 0.5 + np.sign(facts["gain"]) * (1 - facts["p_value"]) / 2,
                "picking": 0.5 + np.sign(picking["value"]) * (1 - picking["p_value"]) / 2,
                "trades": 1 - trades["p_value"] if len(tables["judge_trades"]) > 4 else np.nan,
                "quantile of the return": tables["judge_matched"]["quantile"][0],
                "Stouffer's sum": 1 - trades["p_stouffer"],
            }
        )
    return pd.DataFrame(rows)


def outside(quantiles):
    return ((quantiles < 0.05) | (quantiles > 0.95)).astype(float).where(quantiles.notna())


def size(history, stocks, funds, rng):
    print("The % of funds without skill that are flagged over five years, where 10 is right")
    for flips in (True, False):
        print(f"With {'flipped' if flips else 'their own'} signs:", *TESTS, "quantile of the return", "Stouffer's sum")
        for name, design in KINDS.items():
            found = outside(trials(history, stocks, funds, rng, flips, **design))
            print(f"  {name:24}", *(f"{100 * each:5.1f}" for each in found.mean()), flush=True)


def power(history, stocks, funds, rng):
    print("The % of independent funds with foresight that are found")
    for foresight in (0.05, 0.1):
        found = trials(history, stocks, funds, rng, names=50, foresight=foresight)
        print(foresight, (100 * (found > 0.95).mean()).round(1).to_dict(), flush=True)


def false_discoveries(history, stocks, funds, rng, resamples=50):
    """Fifty funds share five tastes. Other histories of theirs are months drawn with replacement, not flipped."""
    rows = []
    for _ in range(max(funds // 20, 1)):
        months = window(history, 60, rng)
        tastes = [TASTES[name](stocks, rng) for name in ("sectors", "characteristics", "high beta", "past winners")]
        designs = [{"taste": [*tastes, "independent"][k % 5]} for k in range(50)] + [{"foresight": 0.2}] * 10
        found = [judged(history, stocks, months, rng, "dmf", 200, **each) for each in designs]
        gaps = np.column_stack([each["judge_fan"]["gap"] for each in found])
        facts = pd.concat([each["judge_summary"] for each in found])
        scales = facts["gain_se"].to_numpy() / (12 * gaps.std(axis=0, ddof=1) / 60**0.5)
        gaps[:, :50] -= gaps[:, :50].mean(axis=0)  # so that no taste has a premium
        for _ in range(resamples):
            drawn, row = gaps[rng.integers(60, size=60)], {}
            for name, own in {"none": slice(0, 50), "ten": slice(10, 60)}.items():
                means = Means(drawn[:, own], scales[own], facts["freedom"].to_numpy()[own])
                is_flagged, skilled = (result := discoveries(means)).q_values < 0.1, np.arange(60)[own] >= 50
                row[name, "false discovery rate"] = (is_flagged & ~skilled).sum() / max(is_flagged.sum(), 1)
                row[name, "skilled found"] = (is_flagged & skilled).sum()
                row[name, "any flagged alone"] = (means.p_values(means.t(np.ones((1, 60)))) < 0.1).any()
                row[name, "share with skill"] = result.share
                row[name, "share beyond chance"] = result.share > result.share_by_chance
            rows.append(row | {("ten", "their gain"): facts["gain"][50:].mean()})
    print(
        "Of 50 overlapping funds, none or ten have skill", pd.DataFrame(rows).agg(["mean", "sem"]).T.round(3), sep="\n"
    )


def main():
    parts = {each.__name__: each for each in (size, power, false_discoveries)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="a folder in the tidy layout")
    parser.add_argument("--funds", type=int, default=100, help="of each kind")
    parser.add_argument("--parts", nargs="*", choices=parts, default=list(parts))
    parser.add_argument("--seed", type=int, default=1)
    given = parser.parse_args()
    panel = rf.read_panel(given.data)
    history = prepared(rf.Study(panel, {"period": {"start": "2000-01", "end": "2018-12"}}))
    for name in given.parts:
        parts[name](history, Stocks.of(panel), given.funds, np.random.default_rng(given.seed))


if __name__ == "__main__":
    main()
