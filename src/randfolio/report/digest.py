"""The findings in brief, for a terminal and for a notebook."""

import textwrap
from collections.abc import Sequence
from html import escape

import pandas as pd

from randfolio.errors import joined
from randfolio.report import findings
from randfolio.report.results import Results, Section
from randfolio.report.wording import number, percent

_MORE = "See .tables and .figures, or write them with the whole report by .save(folder)."


def digest_text(results: Results, sections: Sequence[Section]) -> str:
    sentences = "\n\n".join(textwrap.fill(each, 110) for each in sentences_of(results, sections))
    table = [_premia(results).to_string(index=False)] if results.has_paths else []
    return "\n\n".join([title_of(results, sections), sentences, *table, _MORE])


def digest_html(results: Results, sections: Sequence[Section]) -> str:
    sentences = "".join(f"<p>{escape(each)}</p>" for each in sentences_of(results, sections))
    table = _premia(results).to_html(index=False, border=0) if results.has_paths else ""
    return f"<div><p><strong>{escape(title_of(results, sections))}</strong></p>{sentences}{table}<p>{_MORE}</p></div>"


def title_of(results: Results, sections: Sequence[Section]) -> str:
    """A target without the main study goes by its question."""
    if results.has_paths:
        is_paper = any(each.target == "paper" for each in sections)
        subject = "Factor study with the paper's experiments," if is_paper else "Factor study,"
    else:
        subject = next((each.question for each in sections if each.question), "Results,")
    return f"{subject} {results.period}{' (SYNTHETIC DATA)' if results.synthetic else ''}"


def sentences_of(results: Results, sections: Sequence[Section]) -> list[str]:
    if "findings" in results.origin:
        return list(results.origin["findings"])
    planted = [f"{name} {100 * rate:g}%".replace("-", "−") for name, rate in results.planted.items()]
    sentences = [
        *(line for each in sections if each.question for line in each.finding.splitlines()),
        *[findings.PAPERS_METHOD] * (results.has_paths and any(each.question for each in sections)),
        *(f"{results.label(name)}: {answer}" for name, answer in findings.answers(results).items()),
        *(
            [f"The market was made with these premia, a year for a unit of score: {joined(planted)}."]
            if planted and results.has_paths
            else []
        ),
        *(each.finding for each in sections if each.finding and not each.question),
        *(caution for each in sections for caution in each.cautions),
        *findings.cautions(results),
    ]
    return [*results.definitions(" ".join(sentences)), *sentences]


def _premia(results: Results) -> pd.DataFrame:
    rows, confidence = results.tables["summary"], results.settings.inference.confidence
    columns = {
        "Mandate": rows["mandate"].map(results.label),
        "Factor": rows["factor"].map(results.label),
        "Premium": rows["premium"].map(percent),
        f"{100 * confidence:g}% interval": rows["premium_low"].map(percent)
        + " to "
        + rows["premium_high"].map(percent),
        "Newey-West t": rows["t_hac"].map(number),
        "Verdict": rows.apply(findings.verdict, axis=1, confidence=confidence),
    }
    return pd.DataFrame(columns)
