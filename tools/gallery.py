"""Run the scripts in docs/examples, and write each as a page of docs/gallery with its output and figures.

A script's docstring is its title and introduction. Each `# %%` starts a cell, whose first comments are its prose.
What a cell prints follows its code on the page, and so does each PNG file that it saves.
"""

import argparse
import ast
import contextlib
import io
import re
import tempfile
import time
from itertools import takewhile
from pathlib import Path

from PIL import Image

from randfolio.atomic import write_whole

DOCS = Path(__file__).resolve().parents[1] / "docs"
SCRIPTS = sorted((DOCS / "examples").glob("*.py"))
PAGES = DOCS / "gallery"
WIDTH, COLOURS = 1200, 128  # keep the committed figures small
OUTPUT = re.compile(r"\n```text\n.*?^```\n|\n!\[[^\n]*\n", re.DOTALL | re.MULTILINE)


def page_of(script, output_of):
    """The script's page, with `output_of(code)` after each cell."""
    source = script.read_text(encoding="utf-8")
    title, introduction = ast.get_docstring(ast.parse(source)).split("\n\n", 1)
    page = f"# {title.rstrip('.')}\n\n{introduction}\n\n"
    page += "*The data is synthetic, and says nothing of real stocks or funds. "
    page += f"This page is the output of [{script.name}](../examples/{script.name}).*\n"
    for cell in source.split("# %%\n")[1:]:
        lines = cell.splitlines()
        prose = [line[2:] for line in takewhile(lambda line: line.startswith("#"), lines)]
        code = "\n".join(lines[len(prose) :]).strip()
        page += "".join(f"\n{line}" for line in prose) + "\n" * bool(prose)
        page += f"\n```python\n{code}\n```\n{output_of(code)}" if code else ""
    return page


def run(script):
    names, figures = {"__name__": "__main__"}, {}

    def output_of(code):
        with contextlib.redirect_stdout(io.StringIO()) as printed:
            exec(compile(code, str(script), "exec"), names)
        text = "\n".join(line.rstrip() for line in printed.getvalue().strip("\n").splitlines())
        output = f"\n```text\n{text}\n```\n" if text else ""
        for file in sorted(Path().glob("*.png")):
            if (name := f"{script.stem}_{file.name}") not in figures:
                figures[name] = small(file)
                output += f"\n![The figure {file.name}, on synthetic data]({name})\n"
        return output

    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        page = page_of(script, output_of)
    for old in PAGES.glob(f"{script.stem}_*.png"):
        old.unlink()
    for name, content in (figures | {f"{script.stem}.md": page}).items():
        write_whole(PAGES / name, content)


def small(file):
    with Image.open(file) as image:
        image.thumbnail((WIDTH, 10 * WIDTH), Image.Resampling.LANCZOS)
        reduced = image.convert("RGB").quantize(COLOURS, Image.Quantize.MAXCOVERAGE)
    reduced.save(content := io.BytesIO(), "PNG", optimize=True)
    return content.getvalue()


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", help="only these scripts, without .py")
    scripts, names = {each.stem: each for each in SCRIPTS}, parser.parse_args().names
    if unknown := set(names) - set(scripts):
        parser.error(f"there is no example {', '.join(sorted(unknown))}. Choose from {', '.join(scripts)}.")
    for name in names or scripts:
        start = time.process_time()
        run(scripts[name])
        print(f"{name}: {time.process_time() - start:.0f} CPU seconds")


if __name__ == "__main__":
    main()
