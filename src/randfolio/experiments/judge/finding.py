"""The verdict on one fund, in plain words. `ranking_finding` has those on many."""

import pandas as pd

from randfolio.errors import joined
from randfolio.experiments.judge import ranking_finding
from randfolio.experiments.judge.luck import LEAST_TRADES, LEVEL
from randfolio.experiments.judge.shown import (
    ALPHA_OVER,
    are_several,
    chance,
    has_holdings,
    interval,
    is_current,
    unlike,
)
from randfolio.report.results import Results
from randfolio.report.wording import number, percent
from randfolio.stats.hac import LEAST_MONTHS

_RECORDS = {"better": "is better than", "worse": "is worse than", "luck": "cannot be told from"}


def finding(results: Results) -> str:
    if are_several(results):
        return ranking_finding.finding(results)
    if not is_current(results):
        lines = ["These results lack the test that allows for the fund's own risk. Judge the fund again for a verdict."]
    elif (count := results.months_judged) < LEAST_MONTHS:
        lines = [f"The record is too short for a verdict: that needs {LEAST_MONTHS} months, and it has {count}."]
    else:
        lines = [_luck(results), _trades(results), _sources(results)] if has_holdings(results) else [_alpha(results)]
    return "\n".join([*lines, _mandate(results)])


def _luck(results: Results) -> str:
    fund, facts = results.tables["judge_funds"].iloc[0], results.tables["judge_summary"].iloc[0]
    return (
        f"The fund's record {_RECORDS[facts['verdict']]} luck. Over {results.months_judged} months it earned "
        f"{percent(fund['return'])} a year before costs. Its gain over the average of {facts['rivals']} random rivals, "
        f"which hold and trade as it does, is {percent(fund['gain'])} a year, {interval(fund)}. At the fund's own "
        f"risk, the chance that luck gives a gap as large, either way, is {chance(facts['p_value'])}. The smallest "
        f"true gain that this record would have shown four times in five is {percent(fund['detectable_gain'])} a year"
        + (", so a smaller skill is not ruled out." if facts["verdict"] == "luck" else ".")
    )


def _alpha(results: Results) -> str:
    fund, models = results.tables["judge_funds"].iloc[0], results.tables["judge_alphas"]["model"]
    earned = f"Over {results.months_judged} months the fund earned {percent(fund['return'])} a year."
    if models.empty:
        return f"{earned} {fund['reason']}"
    return (
        f"{earned} Its alpha over {ALPHA_OVER[models.iloc[-1]]} is {percent(fund['gain'])} a year, {interval(fund)}. "
        "That cannot tell skill from a style that is not listed, so it is no verdict on luck. The smallest true alpha "
        f"that this record would have shown four times in five is {percent(fund['detectable_gain'])} a year."
    )


def _trades(results: Results) -> str:
    rows = results.tables["judge_trades"]
    whole, dates = rows.iloc[-1], len(rows) - 1
    if dates < LEAST_TRADES:
        return f"Its trades cannot be judged: that takes {LEAST_TRADES} dates with trades, and it has {dates}."
    # The test ranks the periods, so a few large ones can turn the mean against it.
    side = 0 if LEVEL / 2 <= whole["p_value"] <= 1 - LEVEL / 2 else 1 if whole["p_value"] < 0.5 else -1
    verdict = {0: "cannot be told from random ones", 1: "added value", -1: "lost value"}[side]
    if side * whole["gain"] < 0:
        verdict = f"usually did {'better' if side > 0 else 'worse'} than random ones, but not on average"
    return (
        f"Its trades {verdict}. Until the next date they earned {percent(abs(whole['gain']))} a year "
        f"{'more' if whole['gain'] > 0 else 'less'} than random trades of the same size, over {dates} dates. The "
        f"chance that trades without skill rank as high is {chance(whole['p_value'])}."
    )


def _sources(results: Results) -> str:
    rows = results.tables["judge_attribution"].set_index("part")
    parts, picking = rows["value"], rows["p_value"]["selection"]
    style = parts[parts.index.str.startswith(("sectors", "factor_"))].sum()
    return (
        f"Of its {percent(parts['total'])} a year over the benchmark, {percent(parts['mandate'])} comes with the "
        f"mandate and its way of holding stocks, {percent(style)} from its sectors and factor exposures, and "
        f"{percent(parts['selection'])} from picking stocks. The last is "
        f"{'beyond' if picking < LEVEL else 'within'} the range of chance."
    )


def _mandate(results: Results) -> str:
    months, breaches = results.tables["judge_months"], results.tables["judge_breaches"]
    if not has_holdings(results):
        return (
            "Holdings would give a verdict. Returns alone do not show whether it kept the mandate, what its trades "
            "added, or whether a lasting tilt earned the return."
        )
    unknown = results.tables["judge_unknown"]["share_of_record"].sum()
    return (
        f"Its holdings break the mandate on {breaches['date'].nunique()} of the {months['dates_checked'].sum()} dates "
        f"checked. The data covers {f'all but {percent(unknown)}' if unknown else 'all'} of the fund."
    )


def cautions(results: Results) -> list[str]:
    if are_several(results):
        return ranking_finding.cautions(results)
    facts, found = results.tables["judge_summary"].iloc[0], results.notes("judge_notes", warnings=True)
    if pd.notna(facts["waived"]):
        found.append(
            f"The fund breaks these limits of {results.label(facts['mandate'])} on most dates, so its rivals are not "
            f"held to them either: {joined(facts['waived'].split('; '))}."
        )
    if facts.get("outside_universe", 0) >= 0.005:
        found.append(
            f"On average, {percent(facts['outside_universe'], 0)} of its stocks, by weight, lie outside the study's "
            "universe. Its rivals hold as much there, in stocks of like size, so what that earned is not counted as "
            "skill."
        )
    if facts.get("size_taste"):
        found.append(
            f"The fund's stocks are too {'large' if facts['size_taste'] > 0 else 'small'} to have been picked evenly, "
            "so its rivals pick like sizes. What that taste earned is not counted as skill."
        )
    for row in unlike(results).itertuples():
        own, theirs = (
            percent(each) if row.measure == "turnover" else number(each, 1) for each in (row.value, row.random_50)
        )
        found.append(
            f"The rivals could not match the fund's {results.measure(row.measure).lower()}: it has {own}, and the "
            f"median rival {theirs}. So the verdict is less sure."
        )
    if facts.get("ruined"):
        found.append("The fund lost everything, and is taken to have held nothing afterwards.")
    if facts.get("rivals_ruined"):
        found.append(f"{facts['rivals_ruined']} of the {facts['rivals']} rivals lost everything, and stayed ruined.")
    if facts["rivals_outside_limits"]:
        found.append(
            f"In {percent(facts['rivals_outside_limits'])} of their reviews, the rivals found no way inside the "
            "mandate."
        )
    if not results.tables["judge"]["converged"].all():
        found.append("The walks behind the comparison with the paper's portfolios did not converge in every month.")
    return found
