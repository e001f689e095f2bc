"""`help()` is enough to make every public call, and its examples run."""

import dataclasses
import doctest
import inspect
import re
from functools import cached_property

import pytest
from numpydoc.docscrape import NumpyDocString
from numpydoc.validate import validate

import randfolio as rf

# Calls return these, so their docstrings give attributes in place of a constructor's parameters.
RETURNED = {"Check", "Diagnostics", "Draws", "Month", "Outcome", "Panel", "Rebalanced", "StoredMonth", "StudyResults"}
# numpydoc's checks that do not apply: a summary on a line below the quotes, a longer description, and See Also.
OPTIONAL = {"GL01", "ES01", "SA01"}
INTERNAL = {"parts"}  # how a limit tells a body of itself


def public(module=rf):
    """Each public function, class, method and property, under its full name."""
    for name in sorted(module.__all__):
        found, path = getattr(module, name), f"{prefix(module)}.{name}"
        if inspect.ismodule(found):
            yield from public(found)
            continue
        yield path, found
        for key in vars(found) if inspect.isclass(found) else ():
            member = getattr(found, key, None)
            if (inspect.isfunction(member) or is_property(member)) and key[0] != "_" and key not in INTERNAL:
                yield f"{path}.{key}", member


def prefix(module):
    return {rf: "randfolio", rf.exact: "randfolio.exact", rf.diagnostics: "randfolio.diagnostics"}[module]


def is_property(member):
    return isinstance(member, property | cached_property)


PUBLIC = dict(public())


def faults(path, found):
    text = inspect.getdoc(found) or ""
    if files := re.findall(r"\b(?:docs|tests|config)/\S+|\w+\.md\b", text):
        yield f"It points to {files}, which a user of the wheel cannot open."
    if is_property(found):
        if not text.endswith("."):
            yield "A property needs a sentence."
        return
    is_returned = path.rpartition(".")[2] in RETURNED
    skipped = OPTIONAL | ({"PR01"} if is_returned else set())
    yield from (f"{code}: {message}" for code, message in validate(path)["errors"] if code not in skipped)
    if is_returned and dataclasses.is_dataclass(found):
        listed = {name for each in NumpyDocString(text)["Attributes"] for name in each.name.split(", ")}
        if missing := {each.name for each in dataclasses.fields(found) if each.name[0] != "_"} - listed:
            yield f"Attributes lacks {sorted(missing)}."
    if not doctest.DocTestParser().get_examples(text):
        yield "It has no example to run."


def test_every_docstring_is_whole():
    assert {"randfolio.Body.violation", "randfolio.exact.LinearStatistic.cdf", "randfolio.diagnostics.ess"} < {*PUBLIC}
    assert {path: found for path, each in PUBLIC.items() if (found := list(faults(path, each)))} == {}


@pytest.mark.parametrize("path", [path for path, each in PUBLIC.items() if ">>>" in (each.__doc__ or "")])
def test_the_example_runs_with_only_its_own_imports(path, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    example = doctest.DocTestParser().get_doctest(inspect.getdoc(PUBLIC[path]), {}, path, None, 0)
    runner = doctest.DocTestRunner(verbose=False, optionflags=doctest.NORMALIZE_WHITESPACE | doctest.ELLIPSIS)
    assert runner.run(example).failed == 0
