import datetime
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
import yaml
from markets import ROOT, settings

import randfolio as rf
from randfolio.config.files import generated_files
from randfolio.config.resolve import resolve, written
from randfolio.config.settings import Settings
from randfolio.config.variants import limits_of, sampling_of
from randfolio.config.yaml_files import check_yaml
from randfolio.sampling.choice import METHODS


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        ({"samplng": {}}, "unknown key 'samplng'. Did you mean 'sampling'"),
        ({"sampling": {"portfolio": 10}}, "sampling: unknown key 'portfolio'"),
        ({"mandates": {"mine": {"stock_bands": 0.1}}}, "mandates.mine: unknown key 'stock_bands'"),
        ({"mandates": {"dmf": {"styles": {"betta": None}}}}, "Did you mean 'beta'"),
        ({"mandates": {"dmf": {"styles": {"beta": [0.2, 0.1]}}}}, "mandates.dmf.styles.beta: 0.2 is above 0.1"),
        ({"mandates": {"dmf": {"stock_band": 2}}}, "0.02 is 2 points"),
        ({"mandates": {"../up": {"stock_band": 0.1}}}, "a name of letters"),
        ({"mandates": ["dmff"]}, "Did you mean 'dmf'"),
        ({"sampling": {"walk": "biliard"}}, "sampling.walk: 'biliard'.*'billiard'"),
        ({"mandates": {"mine": {"max_gross": 1.6}}}, "mandates.mine allows short sales.*law: uniform"),
        ({"mandates": {"mine": {"max_holdings": 50}}}, "count: 50, above"),
        ({"mandates": {"mine": {"max_tracking_error": 3}}}, "0.03 is 3%"),
        ({"mandates": []}, "one or more mandates"),
        ({"factors": {"mine": {"within_sector": True}}}, "factors.mine"),
        ({"period": {"start": datetime.date(2000, 1, 31)}}, "period.start: 2000-01-31.*in quotes"),
        ({"period": {"start": "2001-01", "end": "2000-01"}}, "is after"),
        ({"universe": {"coverage": 85}}, "universe.coverage: 85"),
        ({"universe": {"coverage": float("nan")}}, "universe.coverage: nan"),
        ({"sampling": {"portfolios": True}}, "sampling.portfolios: True.*at least 10"),
        ({"sampling": {"seed": "1"}}, "sampling.seed: '1'.*a whole number"),
        (
            {"covariance": {"shrinkage": 2}},
            r"^covariance.shrinkage: 2 cannot be used here. Give ledoit_wolf, or a share",
        ),
        ({"factors": {"a": {"styles": {"beta": 0}}}}, "factors.a.styles.beta: 0.*other than 0"),
        ({"mandates": {"a": {"styles": {"beta": [0]}}}}, r"mandates.a.styles.beta: \[0\].*\[lower, upper\]"),
        ({"universe": None}, "universe: empty"),
        ({"data": {"path": "mine"}}, "source: tidy"),
        ({"data": {"source": "tidy"}}, "data.path"),
        ({"data": {"wrds": {"password": "x"}}}, "Put it in ~/.pgpass"),
        ({"data": {"source": "wrds", "path": "postgresql://me:secret@host"}}, "data.path: this value cannot"),
        ({"data": {"source": "excel"}}, "one of 'synthetic', 'tidy'"),
    ],
)
def test_bad_settings_name_their_key(overrides, message):
    with pytest.raises(ValueError, match=message):
        settings(**overrides)


def test_entries_are_added_removed_and_picked():
    found = settings(
        mandates={"long_only": None, "dmf": {"max_variance": None, "styles": {"beta": None}}},
        factors={"low_beta": {"styles": {"Beta": -1}}},
    )
    assert list(found.mandates) == ["dmf"]
    assert found.mandates["dmf"].max_variance is None
    assert len(found.mandates["dmf"].styles) == 12
    assert found.factors["low_beta"].styles == {"beta": -1}
    assert list(settings(factors=["size", "value"]).factors) == ["size", "value"]


def test_exponents_that_yaml_reads_as_text_are_numbers_but_paths_stay_text():
    found = settings(sampling={"max_moves": "1e9"}, results="1e3")
    assert (found.sampling.max_moves, found.results) == (10**9, "1e3")


def test_values_as_python_holds_them():
    styles = {"beta": (np.float32(-0.5), None)}
    found = settings(period={"start": pd.Period("2005-01")}, results=ROOT, mandates={"a": {"styles": styles}})
    assert (found.period.start, found.results, found.mandates["a"].styles) == (
        "2005-01",
        str(ROOT),
        {"beta": [-0.5, None]},
    )


def test_the_demo_period_does_not_cut_short_a_users_data():
    assert settings().period.start == "2017-01"
    assert settings(data={"source": "tidy", "path": "mine"}).period.start is None
    assert resolve({}, reads_data=False).period.start is None


def test_the_default_file_and_the_schema_have_not_drifted_from_the_typed_settings():
    text = (ROOT / "config" / "config.yaml").read_text(encoding="utf-8")
    assert text == generated_files()["config/config.yaml"], "Run `make config`."
    assert yaml.safe_load(text.replace("# max_turnover:", "max_turnover:")) == written(Settings())
    path = "workflow/schemas/config.schema.yaml"
    assert yaml.safe_load((ROOT / path).read_text(encoding="utf-8")) == yaml.safe_load(generated_files()[path])


def test_written_settings_resolve_to_themselves():
    found = written(settings(mandates={"a": {"max_gross": 1.6, "sampling": {"law": "uniform"}}}))
    assert written(resolve(found)) == found


@pytest.mark.parametrize("walk", sorted(set(METHODS) - {"surface"}))  # no mandate has a surface
def test_a_mandate_may_choose_any_walk_without_changing_its_limits(walk):
    found = settings(mandates={"long_only": {"ucits": False, "sampling": {"walk": walk}}})
    assert (sampling_of(found, "long_only").walk, sampling_of(found, "dmf").walk) == (walk, "auto")
    assert limits_of(found, "long_only").limits == {}


def test_the_papers_preset_asks_wrds_for_the_papers_years():
    preset = yaml.safe_load((ROOT / "config" / "presets" / "paper.yaml").read_text())
    found = settings(**preset | {"data": {"source": "wrds"}})
    assert (found.data.wrds.first_year, found.data.wrds.last_year) == (1995, 2022)
    assert (found.data.path, found.universe.coverage) == ("data/wrds", 0.85)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("sampling: {seed: 1}\nresults: a\nsampling: {chains: 2}\n", "key 'sampling' twice, on lines 1 and 3"),
        ("mandates:\n  a:\n    ucits: true\n    'ucits': false\n", "key 'mandates.a.ucits' twice, on lines 3 and 4"),
        ('{\n\t"results": "a",\n\t"results": "b"\n}', "key 'results' twice, on lines 2 and 3"),
        ("results: a\nsampling:\n\tseed: 1\n", r"line 3 \('seed: 1'\) has a tab"),
        ("results: a\nsampling: {seed: 1\n", "line 3.*not valid YAML"),
        ("a: &a [*a]", "refers to itself"),
    ],
)
def test_yaml_that_would_lose_settings_is_refused_with_its_lines(tmp_path, text, message):
    (path := tmp_path / "my.yaml").write_text(text)
    with pytest.raises(ValueError, match=message):
        check_yaml(path)


def test_the_workflow_and_the_command_check_the_file_but_allow_merges(tmp_path):
    (path := tmp_path / "config.yaml").write_text("a: &a {x: 1}\nb: {<<: *a, x: 2}\n")
    check_yaml(path)
    for text, command, message in [
        ("results: a\nresults: b\n", ["snakemake", "-n", "-s", rf.snakefile(), "--configfile", path], "lines 1 and 2"),
        ("sampling:\n\tseed: 1\n", ["randfolio", "run"], "has a tab"),
    ]:
        path.write_text(text)
        done = subprocess.run([sys.executable, "-m", *command], cwd=tmp_path, capture_output=True, text=True)
        assert done.returncode and message in done.stderr


@pytest.mark.parametrize(
    ("market", "start"),
    [
        ({"start": "2012-01", "end": "2017-01"}, "2017-01"),
        ({"start": "2012-02"}, None),
        ({"end": "2016-12"}, None),
        ({"end": "2016-12", "study_start": "2018-01"}, "2018-01"),
    ],
)
def test_the_default_start_gives_way_to_a_synthetic_market_that_lacks_it(market, start):
    assert resolve({"synthetic": market}).period.start == start
