import shutil
import subprocess

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from programs import require

from randfolio.report import latex_text
from randfolio.report.latex import as_latex
from randfolio.report.latex_text import escaped, needs_unicode_engine

NAMES = [
    "Δβ ≥ σ² × ½ µ",
    "Nestlé Škoda Ørsted Łódź Győr Ţiriac Ștefan Wałęsa Þór",
    "Ελλάδα x₁ → ∞",
    "[a]*_&%$#{}~^\\<|>",
    "€5 – “x”",
]
OTHER_SCRIPTS = ["Газпром", "トヨタ", "Hải"]


def compiled(folder, names, engine="pdflatex"):
    require(shutil.which(engine), "LaTeX", "latex")
    table = pd.DataFrame({"signal": names, names[0]: [1e-9, float("inf"), *[-0.5] * len(names)][: len(names)]})
    (folder / "table.tex").write_bytes(as_latex(table, names[-1]))
    (folder / "paper.tex").write_text(
        r"\documentclass{article}\usepackage{booktabs,longtable}\begin{document}\input{table}\end{document}"
    )
    command = [engine, "-draftmode", "-halt-on-error", "-interaction=nonstopmode", "paper"]
    done = subprocess.run(command, cwd=folder, capture_output=True, timeout=120)
    return done.returncode, (folder / "paper.log").read_text(errors="replace").replace("\n", "")


def test_greek_mathematical_and_accented_names_compile(tmp_path):
    """So does every character that is not left to another engine."""
    known = [chr(code) for code in range(0x20, 0x2800) if not needs_unicode_engine(chr(code))]
    assert not any(map(needs_unicode_engine, NAMES)) and {*latex_text._MATH} < {*known} and len(known) > 1000
    status, log = compiled(tmp_path, NAMES + ["".join(known[at : at + 20]) for at in range(0, len(known), 20)])
    assert status == 0 and "Missing character" not in log and "XeLaTeX" not in log, log[-1500:]


def test_a_table_in_another_script_names_the_engines_that_it_needs(tmp_path):
    assert all(map(needs_unicode_engine, OTHER_SCRIPTS))
    first, *rest = as_latex(pd.DataFrame({"asset": OTHER_SCRIPTS}), "tidy").decode().splitlines()
    assert "XeLaTeX or LuaLaTeX" in first and r"Газпром \\" in rest
    status, log = compiled(tmp_path, OTHER_SCRIPTS)
    assert status and log.index("Use XeLaTeX or LuaLaTeX") < log.index("Unicode character")


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("Δβ≤1", r"$\Delta$$\beta$$\leq$1"),
        ("R² x₁", r"R\textsuperscript{2} x\textsubscript{1}"),
        ("é e\u0301 ř ế", r"\'{e} \'{e} \v{r} \'{\^{e}}"),
        ("β\u0302 x\u0304", r"$\hat{\beta}$ \={x}"),
        ("a_b\n50%\x00", r"a\_b 50\%"),
    ],
)
def test_each_character_keeps_its_meaning(text, expected):
    assert escaped(text) == expected


@given(st.text())
def test_no_text_leaves_its_cell(text):
    bare = escaped(text)
    for sign in "&%$#_{}":
        bare = bare.replace(f"\\{sign}", "")
    assert not {*"&%#_\n"} & {*bare} and bare.count("{") == bare.count("}") and bare.count("$") % 2 == 0
