import os
import runpy
import subprocess

import pytest
from markets import ROOT

import randfolio as rf

OBSTACLE = runpy.run_path(str(ROOT / "tools" / "check_platform.py"))["obstacle"]


def test_every_public_name_resolves():
    for name in rf.__all__:
        found = getattr(rf, name)
        assert callable(found) or all(callable(getattr(found, each)) for each in found.__all__)


@pytest.mark.parametrize(
    ("changes", "named"),
    [
        ({}, None),
        ({"machine": "aarch64", "release": "2.28", "python": (3, 14)}, None),
        ({"system": "Darwin", "machine": "arm64", "release": "12.0.1", "has_compiler": False}, None),
        ({"system": "Darwin", "release": "15.2"}, "Intel Macs"),
        ({"system": "Darwin", "machine": "arm64", "release": "11.7"}, "macOS 11.7"),
        ({"system": "Windows"}, "WSL"),
        ({"machine": "ppc64le"}, "ppc64le"),
        ({"release": "2.9"}, "glibc 2.9"),
        ({"release": ""}, "no glibc"),
        ({"python": (3, 10)}, "Python 3.10"),
        ({"python": (3, 15)}, "Python 3.15"),
        ({"is_standard": False}, "standard build"),
        ({"python": (3, 14), "has_compiler": False}, "C compiler"),
    ],
)
def test_make_names_what_stands_in_the_way_of_installing(changes, named):
    usual = {"system": "Linux", "machine": "x86_64", "release": "2.36", "python": (3, 11)}
    found = OBSTACLE(**usual | {"is_standard": True, "has_compiler": True} | changes)
    assert named in found if named else found is None


def test_make_installs_no_extra_for_a_run_and_checks_the_platform_first():
    def planned(*targets):
        command = ["make", "--dry-run", "--always-make", *targets]
        environment = {"PATH": os.environ["PATH"]}  # without the options of a make that runs the tests
        return subprocess.run(command, cwd=ROOT, env=environment, capture_output=True, text=True, check=True).stdout

    run = planned()
    assert run.index("check_platform.py") < run.index("pip install") and '".[' not in run
    assert '".[dev]"' in planned("test")
