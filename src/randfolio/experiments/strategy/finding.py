"""What the fund would have made, in a fund manager's words. ``prefix`` picks the tables of another page."""

import pandas as pd

from randfolio.errors import joined
from randfolio.report.results import Results
from randfolio.report.wording import dollars, margin, percent
from randfolio.stats.hac import LEAST_MONTHS

MOST_NAMED = 5
SENSITIVE = 0.25  # of the net return
CONTROLS = {
    "Placebo funds": "trade in the same way on shuffled scores",
    "Random rivals": "pick stocks at random, with the fund's turnover and concentration",
}
_AT_REVIEWS = {
    "over_budget": "could not meet the limits within its turnover budget, and was allowed more",
    "repaired": "kept the limits that are not convex by a repair, so its result is not the optimum",
    "risk_widened": "was allowed more than strategy.tracking_error, for which the mandate left no room",
}


def finding(results: Results, prefix: str = "") -> str:
    rows = ranked(results, prefix)
    return "\n".join(headline(results, rows[rows["mandate"] == name], prefix) for name in mandates_of(results, prefix))


def mandates_of(results: Results, prefix: str) -> list[str]:
    return list(results.tables[f"{prefix}strategy"]["mandate"].unique())


def ranked(results: Results, prefix: str) -> pd.DataFrame:
    """The best first, with each row's ``name`` as it reads in a sentence, and its ``verdict``."""
    rows, level = results.tables[f"{prefix}strategy"], 1 - results.settings.inference.confidence
    is_judged = len(results.tables[f"{prefix}strategy_judge"]) > 0
    verdicts = [
        "too few months" if row.months < LEAST_MONTHS
        else ("better" if row.gain > 0 else "worse") + " than luck" if row.p_holm < level
        else "could be luck"
        for row in rows.itertuples()
    ]  # fmt: skip
    names = [name_of(results, prefix, name) for name in rows["signal"]]
    return rows.assign(verdict=verdicts, name=names, is_judged=is_judged).sort_values(
        "net_active_return", ascending=False, kind="stable"
    )


def name_of(results: Results, prefix: str, name: str) -> str:
    is_factor = prefix == "factor_" or not (prefix or results.settings.strategy_signal)
    if is_factor and name in results.factors:
        return str(results.settings.figures.labels.get(name, name.replace("_", " ")))
    return f"“{name}”"


def a_fund(size: float) -> str:
    return "a small fund" if pd.isna(size) else f"a {dollars(size)} fund"


def is_function(results: Results, prefix: str) -> bool:
    return not prefix and bool(results.settings.strategy.function)


def headline(results: Results, rows: pd.DataFrame, prefix: str) -> str:
    """One mandate's ranked rows."""
    best, *others = (row for _, row in rows.iterrows())
    net, controls = best["net_active_return"], "Random rivals" if best["is_judged"] else "Placebo funds"
    how = f"Following {best['name']}" if best["is_judged"] else f"{_how(results, prefix)} {best['name']}"
    if pd.isna(best["transfer_coefficient"]) and not is_function(results, prefix) and not others:
        cause = f"The signal {best['name']} ranks no stocks at the fund's reviews"
        return f"{results.label(best['mandate'])}: {cause}, so the fund could not use it."
    how += f" on top of {name_of(results, prefix, best['base'])}" if pd.notna(best["base"]) else ""
    breaches = results.rows(f"{prefix}strategy_breaches", signal=best["signal"], mandate=best["mandate"])
    how += f", the best of {len(rows)}" if others else ""
    text = (
        f"{results.label(best['mandate'])}: {how}, {a_fund(best['fund_size'])} "
        f"{'that broke' if len(breaches) else 'inside'} this mandate would have {'trailed' if net < 0 else 'beaten'} "
        f"its benchmark by {percent(abs(net))} a year after costs of {percent(best['cost'], 2)}, with "
        f"{percent(best['tracking_error'])} tracking error."
    )
    if others:
        named = [f"{percent(row['net_active_return'])} on {row['name']}" for row in others[: MOST_NAMED - 1]]
        rest = [f"what the table shows on {len(others) - len(named)} more"] * (len(others) > len(named))
        text += f" Over the benchmark, the same fund would have made {joined(named + rest)}."
    beside = f" Beside {best['name']}, {controls.lower()}" if others else f" {controls}"
    text += f"{beside} made {percent(best['placebo_return'])} over the benchmark; they {CONTROLS[controls]}."
    return f"{text} {_verdict(results, rows, prefix, controls.lower())}"


def _how(results: Results, prefix: str) -> str:
    if is_function(results, prefix):
        return "Running your function on"
    is_against = results.settings.strategy.ic < 0 or (prefix == "signal_" and results.settings.signal.lean < 0)
    return "Optimising against" if is_against else "Optimising on"


def _verdict(results: Results, rows: pd.DataFrame, prefix: str, controls: str) -> str:
    best, tried = rows.iloc[0], len(results.tables[f"{prefix}strategy"])
    if (rows["months"] < LEAST_MONTHS).all():
        return f"A verdict needs {LEAST_MONTHS} months."
    start = {1: "The", 2: "Allowing for both tests, the"}.get(tried, f"Allowing for all {tried} tests, the")
    if len(rows) == 1:
        reach = margin(best["gain"], best["gain_high"], results.settings.inference.confidence)
        said = "could be luck" if best["verdict"] == "could be luck" else f"is {best['verdict']}"
        return f"{start} gap of {percent(best['gain'])}{reach} to the {controls} {said}."
    said = joined(
        [
            f"is {verdict} for {joined(list(names)) if len(names) <= MOST_NAMED else f'{len(names)} of them'}"
            for verdict in ("better than luck", "worse than luck")
            if len(names := rows["name"][rows["verdict"] == verdict])
        ]
        or ["could be luck in every case"]
    )
    return f"{start} gap to the {controls} {said}."


def capacity(results: Results, row: pd.Series, prefix: str) -> str:
    """Where one fund stops paying, as a cell of a table. A signal that could be luck has no capacity to speak of."""
    if row["verdict"] != "better than luck":
        return "–"
    sizes = results.rows(f"{prefix}strategy_capacity", signal=row["signal"], mandate=row["mandate"])
    if pd.notna(row["break_even_size"]):
        return f"about {dollars(row['break_even_size'], 2)}"
    if sizes.empty:
        return "–"
    if (net := sizes["net_active_return"]).iloc[0] > 0:
        return f"over {dollars(sizes['fund_size'].max())}"
    return "it never pays" if net.max() <= 0 else "unclear"


def cautions(results: Results, prefix: str = "") -> list[str]:
    found, rows = [] if prefix else results.notes("strategy_notes", warnings=True), ranked(results, prefix)
    fund = "the fund" if is_function(results, prefix) else "the optimised fund"
    for mandate in mandates_of(results, prefix):
        reviews, name = results.rows(f"{prefix}strategy_reviews", mandate=mandate), results.label(mandate)
        breaches = results.rows(f"{prefix}strategy_breaches", mandate=mandate)
        kinds = joined(list(breaches["kind"].unique()) or [""])
        counts = {f"broke these limits: {kinds}": len(breaches.drop_duplicates(["signal", "month"]))}
        counts |= {text: reviews[column].sum() for column, text in _AT_REVIEWS.items()}
        found += [f"{name}: at {n:,} of {len(reviews):,} reviews, {fund} {text}." for text, n in counts.items() if n]
        last = reviews.groupby("signal")[["ruined", "funds_ruined"]].last().sum()
        if last["ruined"]:
            found.append(f"{name}: {fund} lost everything on {last['ruined']} of the signals, and stayed ruined.")
        if others := last["funds_ruined"] - last["ruined"]:
            found.append(f"{name}: {others} of its placebo funds and other variants lost everything, and stayed so.")
    moved = rows[["net_at_half_ic", "net_at_double_ic"]].sub(rows["net_active_return"], axis=0).abs().max(axis=1)
    is_sensitive = (moved > SENSITIVE * rows["net_active_return"].abs()) & (rows["verdict"] == "better than luck")
    return found + [
        f"{results.label(row['mandate'])}: the optimised fund's {percent(row['net_active_return'])} on {row['name']} "
        f"would be {percent(row['net_at_half_ic'])} at half of strategy.ic, and {percent(row['net_at_double_ic'])} at "
        "twice it."
        for row in rows[is_sensitive].to_dict("records")
    ]
