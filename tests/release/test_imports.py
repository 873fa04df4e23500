"""Imports point one way, and the light entry points stay light."""

import ast
import subprocess
import sys
from collections import defaultdict
from graphlib import TopologicalSorter
from pathlib import Path

import pytest

import rpr_neo4j

PACKAGE = Path(rpr_neo4j.__file__).parent
LAYERS = [
    {"cli"},
    {"service"},
    {"async_client"},
    {"client"},
    {"dispatch"},
    {"distributed"},
    {"database"},
    {"recommending"},
    {"files", "local"},
    {"explanation"},
    {"evaluation"},
    {"walks"},
    {"fitting"},
    {"traffic"},
    {"graph"},
    {"common", "errors", "keywords"},
]
DEPTH = {name: depth for depth, names in enumerate(LAYERS) for name in names}
MODULES = sorted(path for path in PACKAGE.rglob("*.py") if path != PACKAGE / "__init__.py")


LAZY = {"__init__.py", "cli/main.py", "errors.py"}
"""Where `import_module` loads the public names, the commands and the optional libraries."""


def syntax(path):
    return ast.walk(ast.parse(path.read_text("utf-8")))


def imports(path):
    """Each import as a dotted name, wherever in the file it stands."""
    for node in syntax(path):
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


def test_no_folders_or_modules_import_each_other_in_a_circle():
    """In every folder, its modules and its sub-folders, each as a whole, form layers."""
    needs = defaultdict(set)
    for path in MODULES:
        own = ("rpr_neo4j", *path.relative_to(PACKAGE).with_suffix("").parts)
        for other in (name.split(".") for name in imports(path) if name.startswith("rpr_neo4j.")):
            fork = next(i for i, (a, b) in enumerate(zip(own, other, strict=False), 1) if a != b)
            needs[".".join(own[:fork])].add(".".join(other[:fork]))
    assert "rpr_neo4j.fitting.solver.dual" in needs["rpr_neo4j.fitting.solver.newton"]
    TopologicalSorter(needs).prepare()  # Its error names the circle.


def test_no_import_is_hidden():
    hidden = [
        f"{path.relative_to(PACKAGE)}:{node.lineno}"
        for path in MODULES
        for node in syntax(path)
        if isinstance(node, ast.Call) and hides_an_import(node)
        if path.relative_to(PACKAGE).as_posix() not in LAZY
    ]
    assert hidden == []


def hides_an_import(call):
    function = ast.unparse(call.func).rpartition(".")[2]
    ours = function == "require" and "rpr_neo4j" in ast.unparse(call)
    return ours or function in ("import_module", "__import__")


def test_private_names_stay_in_their_module():
    """A module may use `x._name` only on `self`, or where one of its own classes has that name."""
    reached = []
    for path in MODULES:
        nodes = list(syntax(path))
        uses = [node for node in nodes if isinstance(node, ast.Attribute)]
        own = {use.attr for use in uses if ast.unparse(use.value) in ("self", "cls")}
        own |= {node.name for node in nodes if isinstance(node, ast.FunctionDef)}
        names = {use.attr for use in uses} - own - {"_replace", "_asdict", "_fields", "_make"}
        names |= {part for name in imports(path) for part in name.split(".")}
        private = [name for name in names if name.startswith("_") and not name.endswith("__")]
        reached += [f"{path.relative_to(PACKAGE)} uses {name}" for name in private]
    assert reached == []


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
