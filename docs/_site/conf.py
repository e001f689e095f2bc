"""The manual's site, which `make docs` builds from the Markdown and the docstrings.

The pages stay plain Markdown, so that they read well in the repository. What only Sphinx needs is added here: the
navigation comes from the links in docs/index.md, and the reference from the names in docs/api.md.
"""

import inspect
import re
import shutil
from operator import attrgetter
from pathlib import Path

import randfolio

ROOT = Path(__file__).parents[2]
REFERENCE = ROOT / "docs" / "reference"

project = html_title = "randfolio"
release = randfolio.__version__
extensions = ["myst_parser", "sphinx.ext.autodoc", "numpydoc"]
root_doc = "docs/index"
include_patterns = ["docs/**", "config/README.md"]
exclude_patterns = [each.name for each in ROOT.iterdir() if each.name not in ("docs", "config")]
myst_heading_anchors = 3
default_role = "py:obj"
autodoc_typehints = "none"
autodoc_member_order = "bysource"
numpydoc_show_class_members = False

html_theme = "furo"
html_static_path, html_css_files = ["static"], ["manual.css"]
html_extra_path = ["index.html"]
html_copy_source = html_show_copyright = html_show_sphinx = False
html_show_search_summary = False  # excerpts are fetched, which a browser refuses to a page opened from disk
html_theme_options = {"top_of_page_buttons": []}

NAME = re.compile(r"(?<!\[)`rf\.([\w.]+)`")


def sections(page):
    """The text under each second-level heading."""
    return dict(re.findall(r"^## ([^\n]+)\n(.*?)(?=^## |\Z)", page, flags=re.MULTILINE | re.DOTALL))


def listed_pages(text):
    """The pages that start a row of a table."""
    return [f"{title} <{page}>" for title, page in re.findall(r"^\| \[([^]]+)\]\(([^)#]+)\.md\)", text, re.MULTILINE)]


def toctree(entries, caption=""):
    return "\n".join(["\n\n```{toctree}", ":hidden:", *[f":caption: {caption}"] * bool(caption), *entries, "```\n"])


def public_names():
    return list(dict.fromkeys(NAME.findall((ROOT / "docs" / "api.md").read_text(encoding="utf-8"))))


def write_reference(app):
    shutil.rmtree(REFERENCE, ignore_errors=True)
    REFERENCE.mkdir()
    for name in public_names():
        module, _, own = f"randfolio.{name}".rpartition(".")
        is_class = inspect.isclass(attrgetter(name)(randfolio))
        entry = f"autoclass:: {own}\n   :members:\n   :exclude-members: parts" if is_class else f"autofunction:: {own}"
        page = f"{name}\n{'=' * len(name)}\n\n.. currentmodule:: {module}\n\n.. {entry}\n"
        (REFERENCE / f"{name}.rst").write_text(page, encoding="utf-8")


def without_constructor(app, kind, name, found, options, signature, returned):
    """Users do not make the types that calls return."""
    if signature and kind == "class" and "Parameters\n" not in (found.__doc__ or ""):
        return "", None


def adapt(app, name, source):
    text = source[0]
    if name == root_doc:
        text += "".join(toctree(listed_pages(part), title) for title, part in sections(text).items())
    elif name == "docs/gallery":
        text += toctree(listed_pages(text))
    elif name == "docs/api":
        text += toctree(f"reference/{each}" for each in public_names())
    if not name.startswith("docs/reference/"):
        known, folder = public_names(), (ROOT / name).parent
        text = NAME.sub(lambda m: f"{{py:obj}}`rf.{m[1]} <randfolio.{m[1]}>`" if m[1] in known else m[0], text)
        # Sphinx offers a linked file for download, but has no page for a folder.
        text = re.sub(r"\[([^]]+)\]\(([\w./]+)\)", lambda m: m[1] if (folder / m[2]).is_dir() else m[0], text)
    source[0] = text


def setup(app):
    app.connect("builder-inited", write_reference)
    app.connect("source-read", adapt)
    app.connect("autodoc-process-signature", without_constructor, priority=100)
