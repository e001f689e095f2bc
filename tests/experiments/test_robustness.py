"""The grid of variants, their sharing of jobs, and what the tables and the page make of them."""

import math
import re
import subprocess
import sys
from collections import Counter
from itertools import product

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
import yaml
from hypothesis import example, given
from hypothesis import strategies as st
from markets import ROOT, monthly_market, monthly_study, panel_of, settings, write_tidy
from runs import said

import randfolio as rf
from randfolio.config.resolve import as_given, resolve
from randfolio.config.yaml_files import load_config
from randfolio.experiments.paths import sample
from randfolio.experiments.robustness import finding
from randfolio.experiments.robustness.design import balanced_sample
from randfolio.experiments.robustness.effects import effects
from randfolio.experiments.robustness.grid import default_grid, variants_of
from randfolio.experiments.robustness.relevance import UNUSED, as_drawn, unused_by_mandates
from randfolio.experiments.robustness.weighing import summarised
from randfolio.jobs import Job, table_key
from randfolio.pipeline.graph import jobs_for
from randfolio.pipeline.tables import from_csv
from randfolio.report.results import Results

pytestmark = pytest.mark.xdist_group("robustness")
PANEL = panel_of(monthly_market(stocks=12, months=15))
SMALL = monthly_study(sampling={"portfolios": 20})
TILTED = SMALL | {"mandates": {"dmf": None, "fund": {"styles": {"cheap": [0, None]}}}}
GRID = {"scores.outlier_mads": [0.5, 5], "universe.coverage": [0.01, 1.0]}  # the first coverage leaves one stock


@pytest.fixture
def ran(monkeypatch):
    """How often each step runs from now on, and for which mandate."""
    counts, run = Counter(), Job.run

    def counted(job, store):
        counts[" ".join(filter(None, [job.step.rpartition(".")[2], job.arguments.get("name")]))] += 1
        run(job, store)

    monkeypatch.setattr(Job, "run", counted)
    return counts


def varied(vary, most=32, **others):
    return variants_of(settings(robustness={"vary": vary, "most": most}, **others))


def assert_is_the_study(results, number, study):
    rows, expected = results.tables["robustness"], study.run().tables["summary"]
    rows = rows[rows["variant"] == number].reset_index(drop=True)
    pd.testing.assert_frame_equal(rows[expected.columns], expected, rtol=1e-12, atol=0, check_dtype=False)


@given(st.lists(st.integers(1, 6), min_size=1, max_size=5), st.integers(2, 24), st.integers(0, 99))
@example([2, 4, 2], 16, 0)
def test_a_sample_is_distinct_and_balanced_and_has_the_first_row(sizes, count, seed):
    first = tuple(seed % size for size in sizes)
    rows = balanced_sample(sizes, count, first, seed)
    assert len(set(rows)) == len(rows) == min(count, math.prod(sizes)) and first in rows
    for column, size in zip(np.transpose(rows), sizes, strict=True):
        assert np.ptp(np.bincount(column, minlength=size)) <= 1


def test_a_sample_of_a_vast_grid_is_seeded_and_its_columns_are_nearly_unrelated():
    assert len(set(balanced_sample([10] * 30, 3, [0] * 30, 1))) == 3
    rows, again, other = (balanced_sample([2] * 9, 24, [0] * 9, seed) for seed in (1, 1, 2))
    assert rows == again != other
    assert np.abs(np.corrcoef(np.transpose(rows)) - np.eye(9)).max() < 0.34  # at random, the largest is about 0.5


def test_the_default_grid_has_each_kind_of_choice_and_the_studys_own_settings():
    study = settings(universe={"coverage": 0.9})  # its managers' reviews are in June and December
    found = variants_of(study)
    assert len(found) == 32 and not any(each.reason for each in found)
    assert [each.settings for each in found if each.is_own] == [study]
    table = pd.DataFrame([each.choices for each in found])
    assert set(table["universe.coverage"]) == {0.7, 0.85, 0.9, 1} and set(table["rebalance_months"]) == {1, 3}
    for name in ("universe.history_months", "scores.clip", "factors.value.within_sector", "covariance.model"):
        assert table[name].nunique(dropna=False) == 2
    assert (
        table.filter(regex="^(?!factors)").astype(str).value_counts(dropna=False).tolist() == [2] * 16
    )  # the same draws
    assert table.filter(like="within_sector").sum().tolist() == [16] * 4
    laws = table.groupby(["sampling.law", "sampling.concentration"], dropna=False).size()
    assert (
        laws.tolist() == [8] * 4 and table["sampling.concentration"].isna().eq(table["sampling.law"] == "uniform").all()
    )


def test_the_default_grid_leaves_out_what_cannot_matter():
    grid = default_grid(settings(mandates=["long_only"]), {"lacks": ["sector", "market_cap"]})
    assert not [name for name in grid if re.match("factors|covariance|universe.coverage", name)]
    short = settings(mandates={"long": {"max_gross": 1.6}}, sampling={"law": "uniform"}, robustness={"most": 4})
    assert not any(each.reason or "sampling.law" in each.choices for each in variants_of(short))


def test_void_and_repeated_values_are_not_counted_twice():
    found = varied({"sampling.law": ["uniform", "benchmark"], "sampling.concentration": [1, 5, 5.0]})
    assert sorted(tuple(each.choices.values()) for each in found if len(each.choices) == 2) == [
        (1, "benchmark"),
        (5, "benchmark"),
    ]
    assert len(found) == 3 and sum(each.is_own for each in found) == 1
    mapped = varied({"sampling": [{"law": "uniform", "concentration": value} for value in (1, 5)] + [{}]})
    assert sorted(each.is_own for each in mapped) == [False, True]
    own_law = varied(
        {"mandates.dmf.sampling": [{}, {"concentration": 1}, {"concentration": 5}]}, sampling={"concentration": 5}
    )
    assert {each.settings.mandates["dmf"].sampling.model_fields_set == {"concentration"} for each in own_law} == {
        True,
        False,
    }
    assert len(own_law) == 2


def test_values_may_be_mappings_or_null():
    found = varied({"mandates.dmf": [{"styles": {"beta": None}, "stock_band": 0.01}], "scores.outlier_mads": [None]})
    [(dmf, scores)] = [(each.settings.mandates["dmf"], each.settings.scores) for each in found]
    assert (dmf.stock_band, dmf.sector_band, len(dmf.styles), scores.outlier_mads) == (0.01, 0.05, 12, None)


def test_a_clash_of_two_good_values_is_a_reason_and_no_error():
    found = varied({"period.start": ["2018-01", "2020-01"], "period.end": ["2019-01", "2021-01"]})
    assert ["is after period.end" in each.reason for each in found].count(True) == 1 and len(found) == 4


@pytest.mark.parametrize(
    ("vary", "words"),
    [
        ({"universe.coverge": [0.7]}, "unknown key 'coverge'. Did you mean 'coverage'"),
        ({"mandates.fnd.max_weight": [0.1]}, "unknown mandate 'fnd'. Did you mean 'fund'"),
        ({"universe.coverage": []}, "a list of one or more values"),
        ({"universe": {"coverage": [0.7]}}, "under a setting's dotted name"),
        ({}, "settings by their dotted names"),
        ("scores.clip", "settings by their dotted names"),
        ({"universe.coverage": [0.7, 2]}, "universe.coverage cannot be 2. .* at most 1"),
        ({"costs.rate": [0, 0.01]}, "costs.rate cannot change any figure"),
        ({"covariance.months": [24, 36]}, "no mandate caps risk"),
        ({"sampling.law": ["uniform"], "sampling.concentration": [1, 2]}, "the uniform law has none"),
        ({"synthetic.seed": [1, 2]}, "was given a panel"),
        ({"scores": [{"clip": 2}], "scores.clip": [3]}, "both set scores.clip"),
        ({"mandates.fund": [None]}, "must have the study's mandates"),
        ({"benchmark.weights": [pd.DataFrame()]}, "has a table among its values"),
        ({"scores.clip": [{1, 2}]}, "has a set"),
        ({"benchmark.weights": [None, "absent.csv"]}, "absent.csv"),
    ],
)
def test_a_bad_grid_is_refused_before_anything_is_drawn(ran, vary, words):
    with pytest.raises(rf.InputError, match=words):
        rf.Study(PANEL, TILTED, cores=1).robustness(vary)
    assert not [step for step in ran if step.startswith("draw")]


def test_a_grid_replaces_the_one_before(tmp_path):
    first, second = ({"robustness": {"vary": {name: [1, 2]}}} for name in ("scores.clip", "sampling.seed"))
    assert rf.Study(PANEL, first).replace(second).settings["robustness"] == second["robustness"] | {"most": 32}
    files = [tmp_path / "first.yaml", tmp_path / "second.yaml"]
    for file, each in zip(files, (first, second), strict=True):
        file.write_text(yaml.safe_dump(each))
    merged = {"robustness": {"vary": {"scores.clip": [1, 2], "sampling.seed": [1, 2]}}}  # as Snakemake has them
    assert load_config(files) == load_config(files, merged) == second


@pytest.mark.parametrize("file", sorted((ROOT / "config" / "presets").iterdir()), ids=lambda file: file.stem)
def test_settings_come_back_from_their_given_form(file):
    study = resolve(yaml.safe_load(file.read_text()))
    assert resolve(as_given(study), reads_data=False) == study


def test_no_job_of_a_premium_takes_a_section_that_is_called_unused():
    study = settings(inference={"max_monte_carlo_se": 0.01})
    jobs = repr(list(jobs_for(study, [table_key("summary")]).values()))
    sections = [type(getattr(study, name, None)) for name in UNUSED]
    assert "SamplingRules(" in jobs
    assert not [each for each in sections if hasattr(each, "model_fields") and f"{each.__name__}(" in jobs]


def test_only_draws_that_no_score_reaches_are_shared_across_scores():
    mandates = {"capped": {"max_weight": 0.1}, "risky": {"max_variance": 1}, "flat": {"sampling": {"law": "uniform"}}}
    changes = {"scores": {"clip": 2}, "sampling": {"concentration": 5}, "covariance": {"model": "characteristics"}}
    study, other = settings(mandates=mandates), settings(mandates=mandates, **changes)
    found = {name: as_drawn(other, study, name) for name in other.mandates}
    assert [name for name, each in found.items() if each.scores.clip == 2] == ["dmf", "risky"]
    assert [name for name, each in found.items() if each.sampling.concentration == 1] == ["flat"]


@pytest.fixture(scope="module")
def tilted():
    study = rf.Study(PANEL, TILTED, cores=1)
    return study, study.robustness(GRID)


def test_a_variants_figures_are_those_of_a_study_with_its_settings(tilted):
    study, results = tilted
    listed = results.tables["robustness_variants"].query("reason.isna()")
    assert listed["scores.outlier_mads"].tolist() == [0.5, 5] and listed["is_own"].tolist() == [False, True]
    assert_is_the_study(
        results, listed["variant"].iloc[0], rf.Study(PANEL, TILTED | {"scores": {"outlier_mads": 0.5}}, cores=1)
    )
    assert_is_the_study(results, listed["variant"].iloc[1], study)
    assert results.tables["robustness"]["premium"].nunique() == 4


def test_a_variant_that_cannot_run_is_listed_with_its_reason(tilted, tmp_path):
    results = tilted[1]
    failed = results.tables["robustness_variants"].dropna(subset="reason")
    assert failed["universe.coverage"].tolist() == [0.01] * 2 and failed["reason"].str.contains("only 1 of 12").all()
    assert "Variants 1 and 2 could not run" in said(results)
    page = results.save(tmp_path).read_text()
    assert page.count("only 1 of 12 listed stocks") == 2 and not re.search(r"\bnan\b", re.sub("<img.*?>", "", page))
    assert said(rf.load_results(tmp_path)) == said(results)


def test_a_page_is_made_even_if_no_variant_runs(tmp_path):
    results = rf.Study(PANEL, SMALL, cores=1).robustness({"universe.history_months": [60]})
    assert "No variant of the study could run" in said(results) and results.tables["robustness_summary"].empty
    assert "no month is left to study" in results.save(tmp_path).read_text()


def test_a_variant_has_its_own_period_and_rebalancing():
    study = rf.Study(PANEL, SMALL | {"batch_months": 2}, cores=1)
    results = study.robustness({"universe.history_months": [10, 12], "rebalance_months": [3]})
    rows = results.tables["robustness"].set_index("universe.history_months")
    assert rows["months"].to_dict() == {10: 5, 12: 3} and "cover different periods, of 3 to 5 months" in said(results)
    assert_is_the_study(
        results, rows["variant"][10], study.replace({"universe": {"history_months": 10}, "rebalance_months": 3})
    )


def test_a_variant_may_have_other_data():
    market = {"stocks": 20, "start": "2016-01", "end": "2017-03"}
    given = {"synthetic": market, "universe": {"history_months": 12}, "mandates": ["long_only"], "factors": ["size"]}
    study = rf.Study(None, given | {"sampling": {"portfolios": 20}}, cores=1)
    assert_is_the_study(study.robustness({"synthetic.seed": [2]}), 1, study.replace({"synthetic": {"seed": 2}}))


def test_a_variant_is_run_again_when_its_own_file_changes(tmp_path):
    study, file, found = rf.Study(PANEL, SMALL, cores=1), tmp_path / "index.csv", []
    for members in (6, 9):
        file.write_text("asset,start,end\n" + "".join(f"S{each:03d},2010-01-01,\n" for each in range(members)))
        found.append(study.robustness({"benchmark.weights": [file]}))
    assert found[0].tables["robustness"]["premium"][0] != pytest.approx(found[1].tables["robustness"]["premium"][0])
    assert_is_the_study(found[1], 1, study.replace({"benchmark": {"weights": file}}))


def test_variants_share_jobs_with_the_study_and_each_other_and_keep_only_their_results(ran, tmp_path):
    study = rf.Study(PANEL, SMALL, cores=1, store=tmp_path)
    study.run()
    before = len(list(tmp_path.rglob("draws")))
    ran.clear()
    grid = {"scores.clip": [1, 3], "sampling.seed": [1, 2]}
    first = study.robustness(grid)
    assert (ran["draw_portfolios long_only"], ran["form_universes"], ran["make_tables"]) == (1, 1, 3)
    assert len(list(tmp_path.rglob("draws"))) == before == 1
    ran.clear()
    again = rf.Study(PANEL, SMALL, cores=1, store=tmp_path).robustness(grid)
    assert not ran and again.tables["robustness"].equals(first.tables["robustness"])


@pytest.mark.parametrize("fault", [KeyboardInterrupt, MemoryError])
def test_an_interrupted_run_goes_on_and_blames_no_variant(ran, monkeypatch, fault):
    study, draw = rf.Study(PANEL, SMALL, cores=1), sample.draw_portfolios

    def once(*arguments, **options):
        if ran["draw_portfolios long_only"] == 2:
            raise fault
        draw(*arguments, **options)

    monkeypatch.setattr(sample, "draw_portfolios", once)
    with pytest.raises(fault):
        study.robustness({"sampling.seed": [2, 3]})
    assert len(study.robustness({"sampling.seed": [2, 3]}).tables["robustness"]) == 2
    assert (ran["draw_portfolios long_only"], ran["make_tables"]) == (3, 2)


def test_variants_that_did_not_mix_are_named():
    study = rf.Study(
        PANEL,
        TILTED
        | {"sampling": {"portfolios": 20, "walk": "exchange"}, "mandates": {"long_only": None} | TILTED["mandates"]},
        cores=1,
    )
    results = study.robustness({"sampling.max_moves": [100, None]})
    [short] = results.tables["robustness"].query("unconverged_months > 0").to_dict("records")
    assert short["sampling.max_moves"] == 100 and f"Variant {short['variant']} did not mix at up to 3" in said(results)


def test_the_workflow_agrees_and_a_larger_grid_redoes_no_finished_variant(tilted, tmp_path):
    write_tidy(PANEL, tmp_path / "data")
    given = TILTED | {"data": {"source": "tidy", "path": "data"}, "results": "out"}

    def run(vary, *options):
        (tmp_path / "config.yaml").write_text(yaml.safe_dump(given | {"robustness": {"vary": vary}}))
        command = [sys.executable, "-m", "randfolio", "run", *options, "--cores", "1", "--verbose"]
        done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=600)
        assert done.returncode == 0, done.stderr
        return done.stdout + done.stderr

    run(GRID, "robustness")
    for name in (name for name in tilted[1].tables if name.startswith("robustness")):
        written = from_csv((tmp_path / "out" / "tables" / f"{name}.csv").read_bytes())
        pd.testing.assert_frame_equal(written.iloc[:, :-1], tilted[1].tables[name].iloc[:, :-1], check_exact=True)
    assert "only 1 of 12 listed stocks" in (tmp_path / "out" / "robustness.html").read_text()
    assert not list((tmp_path / "out" / "store" / "variants" / "temporary").glob("*"))
    stamps = {file: file.stat().st_mtime_ns for file in (tmp_path / "out" / "store").rglob("*.parquet")}
    run({"scores.outlier_mads": [0.5], "inference.hac_lags": [None, 1]}, "weigh_variants")
    assert {file: file.stat().st_mtime_ns for file in stamps} == stamps
    assert len(list((tmp_path / "out" / "store" / "variants" / "results").iterdir())) == 4


def test_effects_are_a_regressions_though_the_sample_is_unbalanced():
    rng = np.random.default_rng(1)
    choices = pd.DataFrame({"a": rng.choice(list("xyz"), 40), "c": rng.choice(list("uv"), 40)})
    choices["b"] = np.where((choices["a"] == "x") ^ (rng.random(40) < 0.1), "p", "q")  # it mostly comes with a = x
    figures = 2.0 * (choices["a"] == "x") + 0.5 * (choices["c"] == "v") + 0.1 * rng.standard_normal(40)
    found, fit = (
        effects(choices, figures).set_index("setting"),
        smf.ols("y ~ a + b + c", choices.assign(y=figures)).fit(),
    )
    expected = [np.ptp([0, *fit.params.filter(like=f"{name}[")]) for name in found.index]
    assert found["effect"].tolist() == pytest.approx(expected)
    assert found.loc["b", "effect"] < 0.2 and found.loc["c", ["lowest", "highest"]].tolist() == ["u", "v"]


def test_a_void_setting_counts_as_its_mean_and_twins_have_no_effect():
    choices = pd.DataFrame({"law": ["own", "own", "flat"], "concentration": ["low", "high", None]})
    assert effects(choices, pd.Series([1.0, 3.0, 7.0]))["effect"].tolist() == pytest.approx([5, 2])
    twins = pd.DataFrame({"a": list("xxyy"), "b": list("ppqq"), "c": list("uvuv")})
    assert effects(twins, pd.Series([0.0, 1, 5, 6]))["effect"].tolist() == pytest.approx(
        [np.nan, np.nan, 1], nan_ok=True
    )


def made_up(premia, p_values, with_risk):
    """Results for value and size in both mandates, from a 2 × 2 grid."""
    study, names = settings(factors=["value", "size"]), ["covariance.factors", "factors.size.within_sector"]
    grid = pd.DataFrame(product("ab", "cd"), columns=names).assign(variant=[1, 2, 3, 4])
    choices = grid.melt("variant", var_name="setting", value_name="choice")
    figures = {"premium": premia, "p_value": p_values, "premium_se": [1, 2, 4, 9], "premium_monte_carlo_se": 0.1}
    figures |= {"is_own": [False, True, False, False], "corr_exposure_return": 0.0}
    rows = pd.concat(
        grid.assign(mandate=mandate, factor=factor, corr_exposure_risk=with_risk[factor], **figures)
        for mandate, factor in product(study.mandates, study.factors)
    )
    tables = summarised(rows, choices, unused_by_mandates(study), 0.95) | {"robustness": rows}
    return Results(tables | {"robustness_variants": grid}, study, {"synthetic": False})


def test_the_summary_is_as_worked_out_by_hand():
    results = made_up([-1.0, 1, 4, 8], [0.01, 0.2, 0.07, 0.04], {"value": 0.0, "size": 0.0})
    summary = results.tables["robustness_summary"].set_index(["mandate", "factor"])
    expected = {"own": 1, "median": 2.5, "non_standard_error": 5 - 0.5, "standard_error": 3, "share_same_sign": 0.75}
    expected |= {"share_significant": 0.5, "share_pays": 0.25, "share_costs": 0.25, "effect": 6}
    assert summary.loc[("dmf", "value"), list(expected)].to_dict() == pytest.approx(expected)
    assert summary["matters_most"].fillna("").tolist() == [
        "",
        "factors.size.within_sector",
        *["covariance.factors"] * 2,
    ]
    assert "Value’s premium is −100.0% to 800.0%, and it pays in 1 and costs return in 1 of 4" in finding.finding(
        results
    )


@pytest.mark.parametrize(
    ("value", "size", "words"),
    [
        (
            [0, 0.55, -0.7, 0],
            [0, 0, 0.4, 0.9],
            "No variant comes within 0.1 .* for any factor. .* 0.55 for Value .* 0.40 for",
        ),
        ([0, 0.6, 0, 0], [0, 0, 0.5, 0.6], "for all factors at once. .* Value in 1 and Size in 2 of 4"),
        ([0, 0, 0.7, 0], [0, 0, 0.5, 0.6], "^Variant 3 comes within 0.1 .* for every factor"),
    ],
)
def test_the_page_says_whether_a_variant_comes_near_the_paper(value, size, words):
    assert re.search(words, finding.beside_the_paper(made_up([1.0, 2, 3, 4], 0.5, {"value": value, "size": size})))
