"""Figures that go into a paper."""

import io
from functools import cache

import matplotlib as mpl
import numpy as np
import pandas as pd
import pytest
from markets import monthly_market, monthly_study, panel_of
from matplotlib.figure import Figure
from matplotlib.text import Text

import randfolio as rf
from randfolio.report.panels import quantile_panel
from randfolio.report.style import drawn

pytestmark = pytest.mark.xdist_group("figures")
FRAMES = monthly_market(stocks=20, months=24, premium=0.2)
LABEL = "β_1 at 5% $x^$"
OWN = {"text.usetex": True, "font.size": 20, "axes.facecolor": "black", "axes.grid": True, "savefig.bbox": "tight"}


@cache
def study():
    few = {"managers": {"count": 2, "moves": 200}, "sampling": {"portfolios": 20}, "signal": {"placebos": 20}}
    few["factors"] = monthly_study()["factors"] | {"dear": {"styles": {"cheap": -1}}}
    mandates = {"dmf": None, "long_only": {"max_turnover": 0.3, "review_months": [1]}}
    settings = monthly_study(mandates=mandates, figures={"dpi": 50, "labels": {"cheap": LABEL}}, **few)
    return rf.Study(panel_of(FRAMES), settings, cores=1)


@cache
def results():
    return study().run()


def words(artist):
    return " ".join(" ".join(each.get_text() for each in artist.findobj(Text)).split())


def ticks(axis):
    return axis.get_major_formatter().format_ticks(axis.get_majorticklocs())


def test_the_users_settings_change_no_pixel_and_ours_do_not_leak():
    def image():
        figure = drawn(results()._drawings["premia"], results()._results)
        figure.savefig(content := io.BytesIO(), format="raw", dpi=40)
        return content.getvalue()

    usual = image()
    with mpl.rc_context(OWN):
        before = dict(mpl.rcParams.copy())
        assert image() == usual and dict(mpl.rcParams.copy()) == before


@pytest.mark.parametrize(("name", "panel"), [("premia", None), ("leaning", 1), ("fan", 0), ("deciles_long_only", 3)])
def test_a_panel_on_the_users_axes_is_the_figures_own(name, panel):
    own, (other, axes) = results().figures[name].axes, Figure().subplots(1, 2)
    assert results().plot(name, axes, panel=panel) is axes and not other.has_data()
    for line, theirs in zip(axes.lines, own[panel or 0].lines, strict=True):
        np.testing.assert_array_equal(line.get_xydata(), theirs.get_xydata())
    assert axes.get_ylabel() == (own[panel or 0].get_ylabel() or own[0].get_ylabel())
    assert ticks(axes.yaxis)[0].endswith("%") == (name in ("leaning", "fan")) and axes.get_legend().get_texts()
    assert len(axes.figure.axes) == 2 + name.startswith("deciles")  # which has a colour bar
    axes.figure.draw_without_rendering()


def test_on_the_users_axes_our_text_stays_text_and_theirs_stays_theirs():
    with mpl.rc_context({"text.usetex": True, "font.size": 20}):
        (axes := Figure().subplots()).set_title(r"$\alpha$")
        results().plot("premia", axes)
    assert axes.get_title() == r"$\alpha$" and axes.xaxis.label.get_size() == 20
    assert r"with 95\% Newey" in axes.get_xlabel() and ticks(axes.xaxis)[0].endswith(r"\%")
    assert ticks(axes.yaxis)[0] == r"$\beta$\_1 at 5\% \$x\textasciicircum{}\$"


def test_synthetic_data_is_labelled_on_the_users_axes():
    for is_synthetic in (True, False):
        results()._results.origin["synthetic"] = is_synthetic
        assert ("SYNTHETIC" in words(results().plot("premia", Figure().subplots()))) == is_synthetic


@pytest.mark.parametrize(
    ("name", "panel", "message"),
    [("premium", None, "Did you mean 'premia'"), ("fan", None, "panel=0 to 1"), ("fan", 2, "panel is 2")],
)
def test_a_wrong_name_or_panel_is_refused_before_anything_is_drawn(name, panel, message):
    with pytest.raises(rf.InputError, match=message):
        results().plot(name, axes := Figure().subplots(), panel=panel)
    assert not axes.has_data()
    with pytest.raises(rf.InputError, match="ax is a Figure"):
        results().plot("premia", Figure())


def test_labels_are_explained_on_the_figure_and_the_notes_cover_nothing():
    meanings = {
        "xposure": "Exposure is a",
        "r = ": "r is the",
        "ESS": "(ESS)",
        "Placebo funds": "shuffled scores",
        "Plain managers": "Plain ones",
    }
    for name, figure in results().figures.items():
        text = words(figure)
        assert [term for term, meaning in meanings.items() if term in text and meaning not in text] == [], name
    (figure := results().figures["premia"]).draw_without_rendering()
    note, legend = figure.texts[-1].get_window_extent(), figure.legends[0].get_window_extent()
    assert (
        0 < note.y0 < note.y1 < legend.y0 < legend.y1 < figure.axes[0].get_tightbbox().y0 and note.x1 < figure.bbox.x1
    )


def test_no_panel_is_a_flat_line():
    whole = study().signal(FRAMES["cheap"]).figures["signal"]
    assert len(whole.axes) == 2 and "Stocks with a value" not in words(whole)
    patchy = study().signal(FRAMES["cheap"].mask(FRAMES["ret"] > 0.05)).figures["signal"]
    assert np.ptp(patchy.axes[0].lines[0].get_ydata()) > 0 and patchy.axes[0].get_ylabel() == "Stocks with a value"
    assert [axes.get_ylabel() for axes in results().figures["diagnostics"].axes] == ["Largest violation"]
    assert not any(axes.lines for axes in results().figures["coverage"].axes)
    for quantiles, lines in [([1, 1], 0), ([0, 0], 0), ([1, 0.9], 1)]:
        quantile_panel(axes := Figure().subplots(), pd.DataFrame({"concentration": [1, 5], "quantile": quantiles}), "")
        assert len(axes.lines) == lines and ("Above" in words(axes)) == (quantiles == [1, 1])
