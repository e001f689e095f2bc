"""The verdict on each signal, in plain words."""

import pandas as pd

from randfolio.experiments.managers.finding import earned, review_cautions
from randfolio.experiments.strategy import finding as strategy
from randfolio.funds.rules.quintiles import LOPSIDED
from randfolio.report.results import Results
from randfolio.report.wording import counted, how_often, number, percent
from randfolio.stats.hac import LEAST_MONTHS

IMPLAUSIBLE = 0.2  # real signals seldom pass a mean rank correlation of 0.1
ALIKE = 0.99


def finding(results: Results) -> str:
    return "\n".join([strategy.finding(results, "signal_"), *predictions(results), *collections(results)])


def predictions(results: Results) -> list[str]:
    rows = results.tables["signal"].iterrows()
    return [f"{_predicts(results, row)} {_is_new(results, row)}".strip() for _, row in rows]


def _predicts(results: Results, row: pd.Series) -> str:
    level, tried = 1 - results.settings.inference.confidence, len(results.tables["signal"])
    if row["months"] < LEAST_MONTHS:
        verdict = f"has {counted(row['months'], 'months')}, and a verdict needs {LEAST_MONTHS}"
    elif abs(row["ic"]) > IMPLAUSIBLE:
        verdict = "predicts next month's return too well to be believed"
    elif row["p_returns_holm"] < level and row["p_placebo"] < level:
        verdict = "predicts next month's return" + (", with high values doing worse" if row["ic"] < 0 else "")
    elif max(row["p_holm"], row["p_placebo"]) < level:
        verdict = _ranks_only(row, level, tried)
    else:
        verdict = "cannot be told from luck" + (f", {_allowing(tried)}" if row["ic_p"] < level <= row["p_holm"] else "")
    return (
        f"The signal “{row['signal']}” {verdict}. Its mean rank correlation is {number(row['ic'], 3)} (t = "
        f"{number(row['ic_t'], 1)}). {_spread(results, row)}"
    )


def _allowing(tried: int) -> str:
    return f"once {'both' if tried == 2 else f'all {tried}'} signals are allowed for"


def _ranks_only(row: pd.Series, level: float, tried: int) -> str:
    """Ranks see medians. More volatile stocks have lower ones, even where all have the same expected return."""
    if row["p_mean"] < level:
        means = f"the gap in mean returns could be luck, {_allowing(tried)}"
    elif row["spread_p"] < level:
        means = "mean returns, which are what a fund earns, go the other way"
    else:
        means = "mean returns, which are what a fund earns, cannot be told apart"
    place = "lower" if row["ic"] < 0 else "higher"
    return f"shows in the ranks only: stocks with high values tend to rank {place} in next month's returns, but {means}"


def _spread(results: Results, row: pd.Series) -> str:
    shares = end_shares(results, row["signal"])
    if shares is None:
        ends = "Its top fifth less its bottom fifth"
    elif row["distinct_values"] == 2:
        ends = f"The {shares[1]} of stocks with the higher of its two values, less the other {shares[0]},"
    else:
        ends = f"Many stocks tie on it. Its top {shares[1]} less its bottom {shares[0]}"
    gross, net = f"{ends} earned {percent(row['spread'])} a year (t = {number(row['spread_t'], 1)})", row["net_spread"]
    if row["side"] < 0:
        return f"{gross}. The reverse trade earned {percent(-row['spread'])}, or {percent(net)} after costs."
    return f"{gross}, or {percent(net)} after costs."


def end_shares(results: Results, signal: str) -> tuple[str, str] | None:
    """The mean shares of the stocks in the lowest and the highest portfolio, if ties keep them from being fifths."""
    shares = results.rows("signal_quantiles", signal=signal, weighting="equal")["share"].to_numpy()[[0, -1]]
    stocks = results.rows("signal_months", signal=signal)["stocks"].mean()
    if results.rows("signal", signal=signal)["distinct_values"].item() > 2 and all(
        abs(shares - 0.2) <= LOPSIDED + 1 / stocks
    ):
        return None
    low, high = (percent(each, int(shares.min() < 0.015)) for each in shares)
    return low, high


def _is_new(results: Results, row: pd.Series) -> str:
    terms = results.rows("signal_controls", signal=row["signal"])
    own, nearest = terms.iloc[0], terms.loc[terms["correlation"].abs().fillna(0).idxmax()]
    if abs(nearest["correlation"]) > ALIKE:
        return f"It is the study's factor {results.label(nearest['term'])} over again."
    if pd.isna(own["slope_p"]):
        return ""
    is_new = own["slope_p"] < 1 - results.settings.inference.confidence
    return (
        f"Beside the study's factors it {'adds something' if is_new else 'adds nothing that shows'} (t = "
        f"{number(own['slope_t'], 1)})."
    )


def collections(results: Results) -> list[str]:
    signals = results.tables["signal_mandates"].groupby("signal", sort=False)
    return [" ".join(_inside(results, row) for _, row in rows.iterrows()) for _, rows in signals]


def _inside(results: Results, row: pd.Series) -> str:
    inside, name = f"Inside {results.label(row['mandate'])}", f"“{row['signal']}”"
    if pd.isna(row["transfer_coefficient"]):
        return f"{inside}, the managers could not lean on {name}, since it has no values at their reviews."
    when = how_often(row["reviews_a_year"], results.settings.rebalance_months)
    return (
        f"{inside}, at {100 * row['max_turnover']:g}% turnover {when}, random managers leaning "
        f"{'on' if row['lean'] > 0 else 'against'} {name} {earned(results, row)}."
    )


def cautions(results: Results) -> list[str]:
    found = results.notes("signal_notes", warnings=True) + [
        f"The signal “{row.signal}” has a rank correlation of {number(row.ic)} with the next month's return, which "
        "suggests look-ahead. Check that each value was known on its date, and is not dated by the start of the "
        "period that it describes."
        for row in results.tables["signal"].itertuples()
        if abs(row.ic) > IMPLAUSIBLE
    ]
    found += strategy.cautions(results, "signal_")
    return found + list(review_cautions(results, results.tables["signal_reviews"].rename(columns={"signal": "factor"})))
