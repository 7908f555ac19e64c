"""The folders are as the manual draws them, and all are installed. import-linter holds the rows."""

import runpy
import subprocess
import sys
import tomllib

from support.needs import ROOT

SETUP = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["tool"]["setuptools"]
MODULES = {
    ".".join([package, *path.relative_to(ROOT / folder).with_suffix("").parts]): path
    for package, folder in SETUP["package-dir"].items()
    for path in (ROOT / folder).rglob("*.py")
}


def test_only_the_public_faces_stand_loose():
    loose = {path.stem for path in (ROOT / "tester").glob("*.py")}
    assert loose == {"__init__", "__main__", "events", "extend", "pytest_plugin"}


def test_the_picture_of_the_folders_is_current():
    script = runpy.run_path(str(ROOT / "docs" / "generate" / "architecture.py"))
    folders = {path.parent.name for path in (ROOT / "tester").glob("*/__init__.py")}
    assert folders <= {folder for row in script["rows"]() for folder in row}
    assert script["picture"]() == (ROOT / "docs" / "architecture.svg").read_text(encoding="utf-8")


def test_every_package_is_installed():
    assert {module.rpartition(".")[0] for module in MODULES} == set(SETUP["packages"])


def test_help_loads_no_heavy_library():
    code = "import sys, ecgtester.cli; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], encoding="utf-8").split()
    assert not {"numpy", "scipy", "pydantic", "textual", "wfdb", "nidaqmx", "pyvisa"} & set(loaded)
