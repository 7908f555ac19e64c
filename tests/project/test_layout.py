"""The folders import one way, and all of them are installed."""

import ast
import subprocess
import sys
import tomllib

import pytest

from support.needs import ROOT

SETUP = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["tool"]["setuptools"]
MODULES = {
    ".".join([package, *path.relative_to(ROOT / folder).with_suffix("").parts]): path
    for package, folder in SETUP["package-dir"].items()
    for path in (ROOT / folder).rglob("*.py")
}


def imports(module):
    """The full names of what a module imports from this project, at any depth of its code."""
    for node in ast.walk(ast.parse(MODULES[module].read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            names = [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            above = module.split(".")[: -node.level] if node.level else []
            base = ".".join(filter(None, [*above, node.module]))
            names = [f"{base}.{alias.name}" for alias in node.names]
        else:
            continue
        yield from (name for name in names if name.split(".")[0] == "ecgtester")


def within(name, *packages):
    return any(f"{name}.".startswith(f"ecgtester.{package}.") for package in packages)


@pytest.mark.parametrize(
    ("folder", "allowed"), [("signals", ["signals"]), ("drivers", ["signals", "drivers"])]
)
def test_lower_folders_do_not_import_upwards(folder, allowed):
    found = [(m, name) for m in MODULES if within(m, folder) for name in imports(m)]
    assert found
    assert [(module, name) for module, name in found if not within(name, *allowed)] == []


@pytest.mark.parametrize(("front", "allowed"), [("tui", ["tui", "cli"]), ("cli", ["cli"])])
def test_fronts_are_not_imported_by_the_core(front, allowed):
    users = {m for m in MODULES for name in imports(m) if within(name, front)}
    assert users
    assert {module for module in users if not within(module, "__main__", *allowed)} == set()


def test_every_package_is_installed():
    assert {module.rpartition(".")[0] for module in MODULES} == set(SETUP["packages"])


def test_help_loads_no_heavy_library():
    code = "import sys, ecgtester.cli; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], encoding="utf-8").split()
    assert not {"numpy", "scipy", "pydantic", "textual", "wfdb", "nidaqmx", "pyvisa"} & set(loaded)
