"""Invented tables in the layouts of classroom, wearable and chest-strap loggers."""

import numpy as np
import pytest

import ecgtester
from ecgtester.signals.errors import InputError
from ecgtester.signals.formats import open_source

MILLIVOLTS = np.random.default_rng(2).integers(-900, 900, 300) / 1000


def saved(folder, heading, row):
    lines = [heading, *(row(n, v) for n, v in enumerate(MILLIVOLTS))]
    (folder / "ecg.csv").write_text("\n".join(lines), encoding="utf-8")
    return folder / "ecg.csv"


@pytest.mark.parametrize(
    ("heading", "row", "label"),
    [
        ("Latest: Time (s),Latest: EKG (mV)", lambda n, v: f"{n / 250},{v}", "Latest: EKG"),
        ("# Text\n# Fs: 250 Hz\n# Units:= mV\n# Labels:= ECG", lambda n, v: f"{v}", "ECG"),
        ("Fs: 250 Hz\nUnit,mV\nName,Ann Other", lambda n, v: f"{v}", "CH1"),
        ("Timestamp,II\nCAL,CAL\nmSecs,mVolts*", lambda n, v: f"{4 * n},{v}", "II"),
        ("Sample rate,250.000 Hz\nLead,Lead II\nUnit,mV", lambda n, v: f"{v}", "II"),
        ("Elapsed time  ECG I\n(seconds)  (mV)", lambda n, v: f"{n / 250}  {v}", "CH2"),
        ("t_ms,II_mV,hr,rr", lambda n, v: f"{4 * n},{v}" + ",60,998" * (n % 50 == 5), "II"),
    ],
)
def test_a_loggers_table_is_read(tmp_path, heading, row, label):
    recording = ecgtester.read(saved(tmp_path, heading, row))
    assert (recording.rate, list(recording.names)) == (250, [label])
    np.testing.assert_allclose(recording.samples[0], MILLIVOLTS, atol=1e-6)


def test_whole_samples_leave_a_rate_with_three_decimals_in_doubt(tmp_path):
    with pytest.raises(InputError, match="--rate"):
        open_source(saved(tmp_path, "Sample rate: 250.000 Hz\nII (uV)", lambda n, v: f"{n % 7}"))


def test_a_column_of_patients_does_not_hide_the_names(tmp_path):
    path = saved(tmp_path, "Patient,ECG", lambda n, v: f"7,{v}")
    assert "ECG" in ecgtester.read(path, unit="mV", rate=250).names


def test_time_columns_that_disagree_draw_a_warning(tmp_path):
    heading = "Time (s),I (mV),Time 2 (s),II (mV)"
    path = saved(tmp_path, heading, lambda n, v: f"{n / 200},{v},{n / 100},{v}")
    assert "gives 100 Hz" in " ".join(open_source(path).notes)
