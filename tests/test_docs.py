"""The manual's examples work, and its links lead somewhere."""

import re
import runpy

import pytest
import yaml
from markets import ROOT, settings
from runs import said

import randfolio as rf
from randfolio.data.synthetic import synthetic_panel
from randfolio.sampling.choice import METHODS, ROUNDINGS

DOCS = ROOT / "docs"
PAGES = [ROOT / "README.md", *DOCS.rglob("*.md"), *(ROOT / each / "README.md" for each in ("config", "data"))]
GALLERY = runpy.run_path(str(ROOT / "tools" / "gallery.py"))


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", page.read_text(encoding="utf-8"), flags=re.DOTALL)


def test_every_configuration_shown_is_valid():
    shown = [yaml.safe_load(block) for page in PAGES for block in blocks(page, "yaml")]
    assert len(shown) >= 3
    for overrides in shown:
        assert settings(**overrides).mandates


@pytest.mark.parametrize("page", ["README.md", "docs/sampling.md"])
def test_the_librarys_examples_run(page):
    names = {}
    exec("\n".join(block for block in blocks(ROOT / page, "python") if "rf.Study" not in block), names)
    assert names["draws"].diagnostics.converged


def test_the_readmes_three_lines_run():
    [code] = [block for block in blocks(ROOT / "README.md", "python") if "rf.Study" in block]
    market = synthetic_panel(250, "1999-12", "2005-02", seed=1, premia={})
    names = {"returns": market.returns, "characteristics": market.characteristics}
    exec(code, names)
    assert len(names["results"].tables["summary"]) == 8
    assert "dmf has no sector bands" in said(names["results"])
    panel = rf.Panel.from_frames(market.returns, market.characteristics)
    with pytest.raises(rf.InputError, match=r"mandates\.dmf needs sectors"):
        rf.Study(panel, {"mandates": {"dmf": {"sector_band": 0.01}}}).run()


def test_the_reference_has_every_public_name_and_walk():
    reference, walks = ((ROOT / "docs" / name).read_text(encoding="utf-8") for name in ("api.md", "walks.md"))
    inner = {f"{module}.{name}" for module in ("exact", "diagnostics") for name in getattr(rf, module).__all__}
    assert set(re.findall(r"`rf\.([\w.]+)`", reference)) == {*rf.__all__, *inner} - {"exact", "diagnostics"}
    assert [name for name in (*METHODS, *ROUNDINGS) if f"`{name}`" not in walks] == []


@pytest.mark.parametrize("script", GALLERY["SCRIPTS"], ids=lambda script: script.stem)
def test_the_gallery_shows_its_scripts_as_they_are(script):
    page = (DOCS / "gallery" / f"{script.stem}.md").read_text(encoding="utf-8")
    assert GALLERY["OUTPUT"].sub("", page) == GALLERY["page_of"](script, lambda code: ""), "Run make gallery."
    assert "```text" in page and ".png)" in page


@pytest.mark.parametrize("page", sorted(PAGES), ids=lambda page: str(page.relative_to(ROOT)))
def test_links_lead_to_files_and_headings(page):
    for file, heading in re.findall(r"\]\((?!https:)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
        target = page.parent / (file or page.name)
        assert target.exists()
        if heading:
            titles = re.findall(r"^#+ (.*)", target.read_text(encoding="utf-8"), flags=re.MULTILINE)
            assert heading in [re.sub(r"[^\w -]", "", title).lower().replace(" ", "-") for title in titles]


@pytest.mark.parametrize(
    ("page", "holds"),
    [
        ("signal", lambda names: "predicts next month" in said(names["results"])),
        (
            "strategy",
            lambda names: (
                "better than luck" in said(names["results"]) and names["own"].tables["strategy_breaches"].empty
            ),
        ),
        ("judge", lambda names: len(names["results"].tables["judge_trades"]) == 8),
        ("mandates", lambda names: names["check"].ok and "mean carbon" in set(names["check"].room["limit"])),
        (
            "managers",
            lambda names: names["holdings"]["manager"].nunique() == 10 and names["moved"].weights.max() <= 0.1,
        ),
        ("paper", lambda names: names["correlations"]["corr_exposure_return"].iloc[0] > 0),
    ],
    ids=lambda each: each if isinstance(each, str) else "",
)
def test_each_tasks_example_runs(page, holds):
    names = {}
    exec("\n".join(blocks(ROOT / "docs" / f"{page}.md", "python")), names)
    assert holds(names)
