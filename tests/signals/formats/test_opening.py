"""What holds for every format: the user's unit and rate, labels, and the file that is meant."""

import json
import re
import shutil
from pathlib import Path

import numpy as np
import pytest

from ecgtester.signals.errors import InputError
from ecgtester.signals.formats import millivolts_in, open_source
from ecgtester.signals.formats.source import distinct_labels

SAVED = Path(__file__).parent / "saved"
CASES = json.loads((SAVED / "expected.json").read_text(encoding="utf-8"))
COMPLETE = [c["file"] for c in CASES if "rate" in c and not (c["args"] or c.get("either"))]


@pytest.mark.slow  # it imports every format's library
@pytest.mark.parametrize("name", COMPLETE)
def test_a_files_own_unit_and_rate_are_not_overruled(name):
    plain = open_source(SAVED / name)
    told = open_source(SAVED / name, unit="3 V", rate=777)
    assert (told.rate, told.length) == (plain.rate, plain.length)
    rows = [told.labels.index(label) for label in plain.labels]
    np.testing.assert_array_equal(told.read(0, told.length)[rows], plain.read(0, plain.length))
    assert re.search("own rate", " ".join(told.notes))
    assert re.search("own unit", " ".join(told.notes))


def test_a_unit_that_is_needed_draws_no_warning(tmp_path):
    (tmp_path / "a.csv").write_text("II\n1\n5\n2\n", encoding="utf-8")
    assert open_source(tmp_path / "a.csv", unit="uV", rate=500).notes == ()


def test_labels_are_tidied():
    labels = [
        "Pre\u0301cordiale",
        "Ã–sophagus",
        "\ufeffII\0junk",
        " V\xa01\x1b",
        "Größe",
        "é",
        "e\u0301",
    ]
    assert distinct_labels(labels) == (
        "Précordiale",
        "Ösophagus",
        "II",
        "V 1",
        "Größe",
        "é#6",
        "é#7",
    )
    assert millivolts_in("ÂµV") == 1e-3


@pytest.mark.slow
@pytest.mark.parametrize("name", ["wfdb_folder_in_name.dat", "wfdb_month_name.mat"])
def test_a_signal_file_stands_for_its_record(name):
    assert open_source(SAVED / name).path == (SAVED / name).with_suffix(".hea")


def test_a_signal_file_alone_asks_for_its_header(tmp_path):
    with pytest.raises(InputError, match="needs its header"):
        open_source(shutil.copy(SAVED / "wfdb_length_0.dat", tmp_path))


@pytest.mark.slow
@pytest.mark.parametrize("name", [name for name in COMPLETE if not name.endswith(".hea")])
def test_the_content_tells_the_format(tmp_path, name):
    renamed = open_source(shutil.copy(SAVED / name, tmp_path / "export.001"))
    assert renamed.format == open_source(SAVED / name).format
