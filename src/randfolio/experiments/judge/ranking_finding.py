"""The ranking of many funds, in plain words."""

import pandas as pd

from randfolio.errors import joined
from randfolio.experiments.judge.luck import LEVEL
from randfolio.experiments.judge.ranking import LEAST_FUNDS
from randfolio.experiments.judge.shown import chance, has_holdings, interval, unlike
from randfolio.report.results import Results
from randfolio.report.wording import number, percent
from randfolio.stats.hac import LEAST_MONTHS

MOST_NAMED = 5
WELL_COVERED = 0.9


def finding(results: Results) -> str:
    funds, facts = results.tables["judge_funds"], results.tables["judge_ranking"].iloc[0]
    if (ranked := funds[funds["rank"].notna()]).empty:
        return f"None of the {len(funds)} funds can be judged. The table judge_funds gives the reason for each."
    lines = (
        [_verdicts(ranked, facts), _share(facts), _persistence(funds, facts)] if facts["judged"] else [_alphas(ranked)]
    )
    if left := len(funds) - len(ranked):
        lines.append(
            f"Of the {len(funds)} funds that were given, {left} could not be judged: "
            f"{_some(funds['fund'][funds['rank'].isna()])}. The table judge_funds gives each reason."
        )
    return "\n".join(filter(None, lines))


def _verdicts(funds: pd.DataFrame, facts: pd.Series) -> str:
    sides = []
    for side in ("better", "worse"):
        names = funds["fund"][funds["verdict"] == side][:: 1 if side == "better" else -1]
        count = "none is" if names.empty else "1 is" if len(names) == 1 else f"{len(names)} are"
        sides.append(f"{count} {side} than luck" + (f" ({_some(names)})" if len(names) else ""))
    first = funds.iloc[0]
    if len(funds) == 1:
        verdict = {"better": "better than luck", "worse": "worse than luck"}.get(first["verdict"], "within luck")
        return (
            f"Only {first['fund']} could be judged, and its record is {verdict}. Its gain over its random rivals is "
            f"{percent(first['gain'])} a year before costs, {interval(first)}. This record would have shown a true "
            f"gain of {percent(first['detectable_gain'])} a year four times in five."
        )
    return (
        f"Of the {len(funds)} funds judged, {sides[0]} and {sides[1]}, at a false discovery rate of {LEVEL:.0%}. "
        f"Taken one at a time, {facts['flagged_alone']} would be called better or worse, where luck alone gives "
        f"{number(LEVEL * len(funds), 1)} on average. The first is {first['fund']}. Its gain over its random rivals is "
        f"{percent(first['gain'])} a year before costs, {interval(first)}. That interval takes no account of its being "
        "the best of many. The median record would have shown a true gain of "
        f"{percent(funds['detectable_gain'].median())} a year four times in five, if judged alone."
    )


def _share(facts: pd.Series) -> str:
    if pd.isna(facts["share_skilled"]):
        return f"It takes {LEAST_FUNDS} funds to estimate the share with skill, or to see whether ranks persist."
    is_clear = facts["share_skilled"] > facts["share_by_chance"]
    return (
        f"An estimated {percent(facts['share_skilled'], 0)} of them have some skill, or a style that pays, which "
        f"{'is more than luck gives' if is_clear else 'cannot be told from none'}: if none had any, funds that overlap "
        f"as these do would give up to {percent(facts['share_by_chance'], 0)}, 19 times in 20. Slight skill looks like "
        "luck, so the true share may be higher."
    )


def _persistence(funds: pd.DataFrame, facts: pd.Series) -> str:
    if pd.isna(facts["persistence"]):
        return (
            f"Whether ranks persist is not known: that takes {LEAST_FUNDS} funds with {LEAST_MONTHS} months in each "
            "half of the period."
        ) * pd.notna(facts["share_skilled"])
    carries = "carry" if facts["persistence_p_value"] < LEVEL / 2 else "are not shown to carry"
    return (
        f"Ranks before {facts['second_half_from']} {carries} into the time since. Among the "
        f"{funds['first_half'].count()} funds with a record in both, the rank correlation is "
        f"{number(facts['persistence'])}. The chance that luck gives one as high is "
        f"{chance(facts['persistence_p_value'])}."
        + " A style that kept paying would do that too."
        * (carries == "carry")
    )


def _alphas(funds: pd.DataFrame) -> str:
    first = funds.iloc[0]
    return (
        "Returns alone cannot tell skill from a style that is not listed, so no fund gets a verdict. The funds are "
        f"ranked by their alphas, in standard errors. The first of {len(funds)} is {first['fund']}. Its alpha is "
        f"{percent(first['gain'])} a year, {interval(first)}. That interval takes no account of its being the best of "
        "many."
    )


def cautions(results: Results) -> list[str]:
    funds, notes = results.tables["judge_funds"].dropna(subset="rank"), results.tables["judge_notes"]
    warned = notes[notes["is_warning"].astype(bool)]
    found = list(warned["note"][warned["fund"].isna()])
    if len(partial := funds[funds["covered"] < WELL_COVERED].sort_values("covered")):
        found.append(
            f"The data covers under {WELL_COVERED:.0%} of {_some(partial['fund'])}, and as little as "
            f"{percent(partial['covered'].iloc[0], 0)}. A verdict is on the covered stocks alone."
        )
    if len(names := unlike(results)["fund"].drop_duplicates()):
        found.append(
            f"The rivals could not match the turnover or the concentration of {_some(names)}. Such a verdict is less "
            "sure."
        )
    others = warned["fund"][warned["fund"].isin(funds["fund"]) & ~warned["note"].str.contains("is not in the data")]
    if len(others):
        found.append(f"The table judge_notes has warnings on {_some(others.drop_duplicates())}.")
    if len(ruined := results.tables["judge_months"].query("`return` <= -1")["fund"].drop_duplicates()):
        found.append(f"{_some(ruined)} lost everything.")
    if len(funds) and has_holdings(results):
        found.append("Funds that were chosen because they lasted, or became known, look more skilled than funds are.")
    return found


def _some(names: pd.Series) -> str:
    rest = len(names) - MOST_NAMED
    return joined([*names[:MOST_NAMED], *[f"{rest:,} more"] * (rest > 0)])
