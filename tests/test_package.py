import ast
from pathlib import Path

import randfolio as rf

MAY_IMPORT = {
    "geometry": set(),
    "sampling": {"geometry"},
    "data": set(),
    "study": {"geometry", "sampling", "data", "limits"},
    "report": {"geometry", "sampling", "study"},
}


def test_imports_run_one_way():
    for layer, allowed in MAY_IMPORT.items():
        for path in (Path(rf.__file__).parent / layer).rglob("*.py"):
            modules = [
                node.module for node in ast.walk(ast.parse(path.read_text())) if isinstance(node, ast.ImportFrom)
            ]
            used = {module.split(".")[1] for module in modules if module.startswith("randfolio.")}
            assert used <= allowed | {layer, "errors", "arrays", "atomic"}, path


def test_every_public_name_resolves():
    for name in rf.__all__:
        found = getattr(rf, name)
        assert callable(found) or all(callable(getattr(found, each)) for each in found.__all__)
