"""What programs rely on, and what users have stored, stays as it is."""

import dataclasses
import enum
import inspect
import json
import os
import re
import runpy
import shutil
from functools import cached_property
from pathlib import Path
from typing import get_args

import jsonschema
import numpy as np
import pytest
import typer
import yaml

import ecgtester
from ecgtester import events, extend
from ecgtester.care.calibrate import calibrate
from ecgtester.care.calibration import load_calibration
from ecgtester.care.history import selfcheck_due
from ecgtester.care.selfcheck import selfcheck
from ecgtester.cli import app
from ecgtester.files.bundled import Kind, bundled
from ecgtester.files.criteria import load_criteria
from ecgtester.files.load import load_station
from ecgtester.files.schemas import schema
from ecgtester.results.index import local_index
from ecgtester.results.recovery import verify
from ecgtester.results.search import Filter, find
from ecgtester.results.stats import statistics
from ecgtester.running.rejudge import judge
from support.needs import ROOT

HERE = Path(__file__).parent


def signature(function):
    parameters = inspect.signature(function).parameters.values()
    words = (
        "*" * (p.kind is p.KEYWORD_ONLY) + p.name + "=" * (p.default is not p.empty)
        for p in parameters
    )
    return f"({', '.join(word for word in words if word != 'self')})"


def names():
    for module in (ecgtester, extend, events):
        for name in module.__all__:
            thing, full = getattr(module, name), f"{module.__name__}.{name}"
            yield full + (signature(thing) if inspect.isfunction(thing) else "")
            if not inspect.isclass(thing) or (issubclass(thing, Exception) or name == "Model"):
                continue
            if dataclasses.is_dataclass(thing):
                yield full + signature(thing.__init__)
            for key, member in vars(thing).items():
                if key[0] != "_" and (
                    inspect.isfunction(member)
                    or isinstance(member, property | cached_property | enum.Enum)
                ):
                    yield f"{full}.{key}" + (
                        signature(member) if inspect.isfunction(member) else ""
                    )


def care_names():
    for function in (selfcheck, calibrate, selfcheck_due):
        yield f"{function.__module__}.{function.__name__}{signature(function)}"


def flags(command, path):
    for parameter in command.params:
        yield f"{path} {parameter.opts[0] if parameter.opts[0][0] == '-' else 'ARGUMENT'}"
    for name, inner in getattr(command, "commands", {}).items():
        yield from flags(inner, f"{path} {name}")


def as_listed(line, listed):
    """A signature keeps its line when it gains optional parameters. Each gets one of its own."""
    name, _, parameters = line.rstrip(")").partition("(")
    parameters = parameters.split(", ")
    added = []
    while parameters and parameters[-1].endswith("=") and line not in listed:
        added.insert(0, f"{name}(..., {parameters.pop()})")
        if (shorter := f"{name}({', '.join(parameters)})") in listed:
            return [shorter, *added]
    return [line]


def test_the_public_names_and_flags():
    listed = (HERE / "public.txt").read_text(encoding="utf-8").splitlines()
    lines = [*names(), *flags(typer.main.get_command(app), "ecgtester"), *care_names()]
    now = [row for line in lines for row in as_listed(line, listed)]
    if os.environ.get("ECGTESTER_SNAPSHOTS") == "write":
        (HERE / "public.txt").write_text("\n".join(now) + "\n", encoding="utf-8")
    assert now == (HERE / "public.txt").read_text(encoding="utf-8").splitlines()


def test_each_public_name_is_documented():
    for module in (ecgtester, extend, events):
        for name in module.__all__:
            thing = getattr(module, name)
            if inspect.isfunction(thing) or inspect.isclass(thing):
                assert thing.__doc__ and not thing.__doc__.startswith(f"{name}("), name


@pytest.mark.parametrize("sample", sorted((HERE / "stored").glob("v*")), ids=lambda path: path.name)
def test_what_an_earlier_release_stored_opens_whole(sample, home, tmp_path):
    shutil.copytree(sample / "home", home)
    with local_index() as index:
        (run,) = find(index, Filter("A1042"))
        assert statistics(index, Filter())[0].pareto == {"gain: deviation": 1}
        assert [finding.trouble for finding in verify({run["id"]})] == [""]
    result = ecgtester.load_run("last")
    assert (result.label, result.lot, result.operator) == ("FAIL (simulated)", "L7", "王芳")
    files = {key: sample / f"{key}.yaml" for key in ("station", "eut")}
    for again in (judge(result.folder), ecgtester.run(sample / "sequence.yaml", **files)):
        assert np.allclose([m.value for m in again.steps[0].measurements], 7, atol=0.2)
    assert "FAIL" in ecgtester.write_report(result, tmp_path / "r.html").read_text(encoding="utf-8")
    station = load_station(files["station"])
    assert load_calibration(station).corrections["LA"][0] == pytest.approx(1.02, abs=0.001)
    assert "LA" in selfcheck_due(station).reason
    assert (
        load_criteria(sample / "criteria.yaml").statements({"beats": 9, "qrs": 201})[-1].code
        == "very-wide"
    )


@pytest.mark.parametrize("kind", get_args(Kind))
def test_the_schemas_take_the_bundled_files_and_no_misspelt_key(kind):
    checker = jsonschema.Draft7Validator(schema(kind))
    for path in bundled(kind).values():
        data = yaml.safe_load(path.read_text(encoding="utf-8"))
        assert [error.message for error in checker.iter_errors(data)] == [], path
        assert not checker.is_valid(data | {"titel": ""})
    if kind == "sequence":
        assert not checker.is_valid({"steps": [{"id": "noise", "with": {"trails": 1}}]})


def test_the_reference_and_the_schemas_are_current():
    for path, text in runpy.run_path(str(ROOT / "docs" / "generate" / "reference.py"))[
        "pages"
    ]().items():
        stored = path.read_text(encoding="utf-8")
        # How a schema is spelt varies with pydantic's version; its keys do not.
        keys = (
            re.findall(r'"(\w+)": \{', json.dumps(json.loads(t), sort_keys=True))
            for t in (stored, text)
        )
        assert set(next(keys)) == set(next(keys)) if path.suffix == ".json" else stored == text, (
            path
        )


def test_the_manuals_links_lead_somewhere():
    for page in [ROOT / "README.md", *(ROOT / "docs").rglob("*.md")]:
        for target, anchor in re.findall(
            r"\]\(([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")
        ):
            path = page.parent / target if target else page
            assert path.exists(), (page, target)
            if anchor:
                headings = re.findall(r"(?m)^#+ (.*)", path.read_text(encoding="utf-8"))
                assert anchor in (
                    re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings
                ), (page, anchor)
