"""The self-contained HTML report."""

import base64
import platform
import re
from collections.abc import Mapping, Sequence
from functools import partial
from importlib.metadata import version
from pathlib import Path

import pandas as pd
import yaml
from jinja2 import Environment, FileSystemLoader, StrictUndefined
from markupsafe import Markup

import randfolio
from randfolio.config.resolve import written
from randfolio.mandates.kinds import described
from randfolio.market.universe import SCREENS
from randfolio.plurals import agreeing
from randfolio.report import findings
from randfolio.report.digest import title_of
from randfolio.report.paper import PAPER_CORRELATIONS
from randfolio.report.results import Results, Section
from randfolio.report.widening import named_apart, widened_bands
from randfolio.report.wording import counted, how_often, limit_amounts, number, percent

LIBRARIES = ("numpy", "pandas", "numba", "cvxpy", "clarabel", "scipy", "statsmodels", "snakemake")


def render_page(
    results: Results, images: Mapping[str, bytes], source_digest: str, sections: Sequence[Section] = (), **names: object
) -> str:
    """``images`` holds each figure's PNG by name, and ``names`` are for the sections' templates.

    All text from users is escaped.
    """
    environment = Environment(
        loader=FileSystemLoader([Path(__file__).parent / "templates", Path(__file__).parents[1]]),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {"number": number, "percent": percent, "label": results.label}
    environment.filters |= {"agreeing": agreeing, "counted": counted}
    environment.filters["concentration"] = lambda value: "Its own law" if pd.isna(value) else f"{value:g}"
    summary = [row for _, row in results.tables.get("summary", pd.DataFrame()).iterrows()]
    confidence = results.settings.inference.confidence
    render = partial(
        environment.get_template("report.html").render,
        **names,
        described=lambda mandate: list(map(agreeing, described(mandate))),
        title=title_of(results, sections),
        papers_method=findings.PAPERS_METHOD,
        how_often=how_often,
        sections=sections,
        results=results,
        tables=results.tables,
        settings=results.settings,
        summary=[row.to_dict() | {"verdict": findings.verdict(row, confidence)} for row in summary],
        answers=findings.answers(results),
        cautions=[*(caution for each in sections for caution in each.cautions), *findings.cautions(results)],
        widened=widened_bands(results),
        limit_amounts=limit_amounts,
        named_apart=named_apart,
        paper=PAPER_CORRELATIONS,
        screens=[name for name in SCREENS if name in results.tables["universe"]],
        version=f"{randfolio.__version__} (source hash {source_digest})",
        libraries={"Python": platform.python_version()} | {name: version(name) for name in LIBRARIES},
    )
    # A first pass finds the terms to define, and the headings for the table of contents. They are escaped already.
    draft = render(contents=[], images=dict.fromkeys(images, ""), definitions=[], configuration="")
    headings = re.findall(r'<h2 id="([^"]+)">(.*?)</h2>', draft)
    return render(
        definitions=results.definitions(Markup(draft).striptags()),
        configuration=_configuration(results),
        contents=[(anchor, Markup(title)) for anchor, title in headings[1:]],
        images={name: base64.b64encode(png).decode() for name, png in images.items()},
    )


def _configuration(results: Results) -> str:
    """Without the settings that had no part in the study."""
    settings, data = written(results.settings), results.settings.data
    if data.source != "wrds":
        del settings["data"]["wrds"]
    if results.is_given:
        del settings["data"]
    if results.is_given or data.source != "synthetic":
        del settings["synthetic"]
    return str(yaml.safe_dump(settings, sort_keys=False, default_flow_style=None, allow_unicode=True))
