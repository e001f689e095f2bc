"""What the variants show, in words."""

from collections.abc import Callable
from functools import partial

import pandas as pd

from randfolio.errors import joined
from randfolio.report.results import Results
from randfolio.report.wording import number, percent

NEAR = 0.1  # a correlation this close to the paper's is near it
MOST_NAMED = 8


def finding(results: Results) -> str:
    ran, listed = results.tables["robustness"]["variant"].nunique(), len(results.tables["robustness_variants"])
    if not ran:
        return "No variant of the study could run."
    count = f"{ran} variant{'s' * (ran > 1)} of the study" + f", of {listed} that were tried," * (ran < listed)
    lead = (
        f"{count} ran. A premium is a return a year for one unit of score. A factor pays in a variant if its premium’s "
        f"{100 * results.settings.inference.confidence:g}% interval lies above 0. Each is tested alone."
    )
    lines = [lead, *(f"{results.label(each)}: {_verdicts(results, each)}" for each in results.mandates)]
    return "\n".join(filter(None, [*lines, _errors(results) if ran > 1 else "", beside_the_paper(results)]))


def _verdicts(results: Results, mandate: str) -> str:
    sentences = []
    for factor in results.factors:
        rows, name = results.rows("robustness", mandate=mandate, factor=factor), results.label(factor)
        if not len(premia := rows["premium"].dropna()):
            sentences.append(f"{name} has no spread in exposure to judge by.")
            continue
        tested = rows.dropna(subset="p_value")
        clear = tested["premium"][tested["p_value"] < 1 - results.settings.inference.confidence]
        counts = {"pays": (clear > 0).sum(), "costs return": (clear < 0).sum()}
        if verdicts := [f"{words} in {count}" for words, count in counts.items() if count]:
            verdict = f"{joined(verdicts)} of {len(tested)}"
        else:
            verdict = "cannot be told from chance in any" if len(tested) else "has too few months to be judged"
        sentences.append(f"{name}’s premium is {_span(premia, percent)}, and it {verdict}.")
    return " ".join(sentences)


def _errors(results: Results) -> str:
    rows, sentences = results.tables["robustness_summary"], []
    if len(ratios := (rows["non_standard_error"] / rows["standard_error"]).dropna()):
        times = _span(ratios, partial(number, digits=1))
        sentences.append(f"The non-standard error, or range of the variants’ middle half, is {times} standard errors.")
    if len(counts := rows["matters_most"].value_counts()):
        most = [f"{name} for {count}" for name, count in counts.items()]
        which = f"{joined(most)} of the {len(rows)} premia" if len(rows) > 1 else counts.index[0]
        sentences.append(f"The choice that matters most is {which}.")
    return " ".join(sentences)


def _span(values: pd.Series, written: Callable[[float], str]) -> str:
    return " to ".join(dict.fromkeys(map(written, (values.min(), values.max()))))


def beside_the_paper(results: Results) -> str:
    """On its correlations with risk under DMF. Made-up data says nothing of them."""
    rows = results.rows("robustness_correlations", mandate="dmf", relation="exposure_risk").dropna(subset="nearest")
    if results.synthetic or rows.empty:
        return ""
    figures = results.rows("robustness", mandate="dmf").pivot(
        index="variant", columns="factor", values="corr_exposure_risk"
    )
    is_near = (figures[rows["factor"]] - rows.set_index("factor")["paper"]).abs() <= NEAR
    what = f"within {NEAR} of the paper’s correlations of exposure with risk under {results.label('dmf')}"
    if len(near := is_near.index[is_near.all(axis=1)]):
        lead = f"{_named(near)} come{'s' * (len(near) == 1)} {what}, for every factor."
    elif counts := [f"{results.label(name)} in {count}" for name, count in is_near.sum().items() if count]:
        lead = (
            f"No variant comes {what} for all factors at once. Single factors do: {joined(counts)} of {len(figures)}."
        )
    else:
        lead = f"No variant comes {what}, for any factor."
    nearest = [
        f"{number(row.nearest)} for {results.label(row.factor)} (the paper has {number(row.paper)})"
        for row in rows.itertuples()
    ]
    return f"{lead} The nearest {'are' if len(nearest) > 1 else 'is'} {joined(nearest)}."


def cautions(results: Results) -> list[str]:
    variants, rows, found = results.tables["robustness_variants"], results.tables["robustness"], []
    if len(failed := variants["variant"][variants["reason"].notna()]):
        found.append(f"{_named(failed)} could not run, so no figure counts {'them' if len(failed) > 1 else 'it'}.")
        found[-1] += " The table robustness_variants gives each reason."
    if rows.empty:
        return found
    for mandate, own in rows.drop_duplicates(["variant", "mandate"]).groupby("mandate", sort=False):
        if len(short := own[own["unconverged_months"] > 0]):
            found.append(
                f"{results.label(mandate)}: {_named(short['variant'])} did not mix at up to "
                f"{short['unconverged_months'].max()} rebalancings, so those draws may not cover the mandate. They "
                "are counted all the same. Raise sampling.max_moves."
            )
        if len(wide := own[own["widened_months"] > 0]):
            found.append(
                f"{results.label(mandate)}: {_named(wide['variant'])} had bands widened at up to "
                f"{wide['widened_months'].max()} rebalancings, where the mandate left no room."
            )
    is_varied = results.tables["robustness_choices"]["setting"].str.match(r"period\b").any()
    if len(rows.drop_duplicates(["first_month", "months"])) > 1 and not is_varied:
        found.append(
            f"The variants cover different periods, of {rows['months'].min()} to {rows['months'].max()} months, so "
            "part of their spread comes from that. Set period.start and period.end to hold the period fixed."
        )
    effects = results.tables["robustness_effects"]
    if len(tangled := effects["setting"][effects["effect"].isna()].unique()):
        what = joined(list(tangled)) if len(tangled) <= MOST_NAMED else f"{len(tangled)} settings"
        found.append(
            f"The variants that ran cannot tell the effect of {what} from those of other settings. Such a setting is "
            "never named as the choice that matters most. Raise robustness.most, or vary less."
        )
    return found


def _named(variants: pd.Series | pd.Index) -> str:
    if len(variants) > MOST_NAMED:
        return f"{len(variants)} variants"
    return f"Variant{'s' * (len(variants) > 1)} {joined(list(map(str, variants)))}"
