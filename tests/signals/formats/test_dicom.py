"""DICOM files in either byte order, and with a printout inside."""

import subprocess

import numpy as np
import pytest

from ecgtester.signals.formats import read
from support.needs import program, real_data


@pytest.mark.parametrize("name", ["ge_simulated_normal_80", "eli250_example"])
@pytest.mark.parametrize("syntax", ["+tb", "+ti", "+td"], ids=["big", "implicit", "deflated"])
def test_each_transfer_syntax_gives_the_same_samples(tmp_path, name, syntax):
    original, converted = real_data(f"exports/dicom/{name}.dcm"), tmp_path / "converted.dcm"
    subprocess.run([program("dcmconv"), syntax, original, converted], check=True)
    np.testing.assert_array_equal(read(converted).samples, read(original).samples)
