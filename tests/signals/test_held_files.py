"""A file that a virus scanner holds is waited for, but not for ever."""

import ast
import os

import pytest

from ecgtester.model.storage import write_whole
from ecgtester.planning.plan import prepare
from ecgtester.results.index import local_index
from ecgtester.results.search import Filter, find
from ecgtester.signals import held_files
from support.needs import ROOT
from support.runs import ONE_LEAD, SHORT_SEQUENCE, run, write


def hold(monkeypatch, refusals):
    """Refuse each replace and each delete so many times before it is let through."""
    monkeypatch.setattr(held_files, "_PAUSE", 0.001)
    refused = []

    def scanned(change):
        def attempt(path, *args, **keys):
            if len(refused) < refusals:
                refused.append(path)
                raise PermissionError(13, "The file is being used by another process")
            refused.clear()
            change(path, *args, **keys)

        return attempt

    for name in ("replace", "unlink"):
        monkeypatch.setattr(os, name, scanned(getattr(os, name)))


def test_a_run_is_saved_and_indexed_while_each_file_is_held_for_a_moment(tmp_path, monkeypatch):
    eut = write(tmp_path, ONE_LEAD, "eut.yaml")
    plan = prepare(write(tmp_path, SHORT_SEQUENCE), eut=eut, only=["gain"])
    hold(monkeypatch, refusals=3)
    assert run(plan).verdict == "pass"
    with local_index() as index:
        assert [row["verdict"] for row in find(index, Filter())] == ["pass"]


def test_a_file_that_stays_held_is_an_error_and_keeps_its_text(tmp_path, monkeypatch):
    path = write(tmp_path, "old")
    monkeypatch.setattr(held_files, "_PATIENCE", 0.02)
    hold(monkeypatch, refusals=10_000)
    with pytest.raises(PermissionError):
        write_whole(path, "new")
    assert path.read_text(encoding="utf-8") == "old"


def changes_a_file(node):
    if not (isinstance(node, ast.Call) and isinstance(node.func, ast.Attribute)):
        return False
    name = node.func.attr
    if ast.unparse(node.func.value) in ("os", "shutil") and name in ("replace", "remove", "move"):
        return True
    # The `replace` of a text takes two arguments, and that of a path one.
    replaces_a_path = name == "replace" and len(node.args) == 1 and not node.keywords
    return replaces_a_path or name in ("rename", "unlink", "rmdir", "rmtree")


@pytest.mark.slow
def test_no_other_module_replaces_or_deletes_a_file_by_itself():
    found = {
        path.name
        for folder in ("tester", "drivers", "signals")
        for path in (ROOT / folder).rglob("*.py")
        if any(map(changes_a_file, ast.walk(ast.parse(path.read_text(encoding="utf-8")))))
    }
    assert found == {"held_files.py"}
