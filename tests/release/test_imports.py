"""Imports point one way, and the light entry points stay light."""

import ast
import subprocess
import sys
from pathlib import Path

import pytest

import rpr_neo4j

PACKAGE = Path(rpr_neo4j.__file__).parent
LAYERS = [
    {"cli"},
    {"service"},
    {"client"},
    {"distributed"},
    {"database"},
    {"files", "local"},
    {"explanation"},
    {"evaluation"},
    {"walks"},
    {"fitting"},
    {"graph"},
    {"common", "errors"},
]
DEPTH = {name: depth for depth, names in enumerate(LAYERS) for name in names}
MODULES = sorted(path for path in PACKAGE.rglob("*.py") if path != PACKAGE / "__init__.py")


def imports(path):
    """Each import as a dotted name, wherever in the file it stands."""
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert not node.level, f"{path} has a relative import"
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


def allowed(part, imported):
    top, _, rest = imported.partition(".")
    other = rest.partition(".")[0]
    if top == "neo4j":
        return DEPTH[part] < DEPTH["evaluation"]
    if top != "rpr_neo4j" or other in (part, "__version__"):
        return True
    return DEPTH.get(other, -1) > DEPTH[part] or DEPTH.get(other) == len(LAYERS) - 1


def test_imports_point_downwards():
    wrong = [
        f"{path.relative_to(PACKAGE)} imports {imported}"
        for path in MODULES
        for imported in imports(path)
        if not allowed(path.relative_to(PACKAGE).parts[0].removesuffix(".py"), imported)
    ]
    assert wrong == []


@pytest.mark.parametrize(
    ("code", "absent"),
    [
        ("import rpr_neo4j", "numpy pandas numba neo4j"),
        (
            "from rpr_neo4j.cli.main import main; main(['--help'], standalone_mode=False)",
            "numpy pandas numba neo4j",
        ),
        ("import rpr_neo4j as rpr; rpr.fit, rpr.read, rpr.evaluate", "neo4j dask matplotlib"),
        ("import rpr_neo4j as rpr; rpr.connect", "dask fastapi matplotlib openpyxl"),
    ],
)
def test_nothing_heavy_or_optional_is_imported_early(code, absent):
    script = f"{code}\nimport sys; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", script], text=True).splitlines()[-1]
    assert set(absent.split()) & set(loaded.split()) == set()
