import numpy as np
import pytest

from ecgtester.signals.errors import InputError
from ecgtester.signals.leads import (
    MEASURING_ELECTRODES,
    TWELVE_LEADS,
    Electrode,
    Lead,
    electrodes_of,
    lead_matrix,
    leads_showing,
)

# What I, II, III, aVR, aVL, aVF and V1 to V6 show of a voltage on one electrode.
GAINS = {
    "R": [-1, -1, 0, 1, -1 / 2, -1 / 2] + [-1 / 3] * 6,
    "L": [1, 0, -1, -1 / 2, 1, -1 / 2] + [-1 / 3] * 6,
    "F": [0, 1, 1, -1 / 2, -1 / 2, 1] + [-1 / 3] * 6,
    "N": [0] * 12,
    **{f"C{n}": [0] * 6 + [int(n == other) for other in range(1, 7)] for n in range(1, 7)},
}


@pytest.mark.parametrize("name", GAINS)
def test_lead_gains(name):
    assert lead_matrix(TWELVE_LEADS, [Electrode.parse(name)])[:, 0] == pytest.approx(GAINS[name])


def test_no_lead_shows_a_common_voltage_and_eight_are_independent():
    matrix = lead_matrix(TWELVE_LEADS, MEASURING_ELECTRODES)
    assert matrix.sum(axis=1) == pytest.approx(0)
    assert np.linalg.matrix_rank(matrix) == 8


def test_names_in_any_case_and_either_system():
    assert [Electrode.parse(n).value for n in (" ra", "f", "N", "c4")] == ["RA", "LL", "RL", "V4"]
    assert [Lead.parse(n).value for n in ("AVR", "iii ", "c6")] == ["aVR", "III", "V6"]


@pytest.mark.parametrize(
    ("kind", "name"), [(Lead, "RA"), (Lead, "V10"), (Lead, "aCR"), (Lead, ""), (Electrode, "II")]
)
def test_other_names_are_refused(kind, name):
    with pytest.raises(InputError, match=f"'{name}' is not"):
        kind.parse(name)


def test_which_electrodes_and_leads_belong_together():
    assert electrodes_of([Lead.III]) == (Electrode.LA, Electrode.LL)
    assert leads_showing(Electrode.RA, TWELVE_LEADS) == (Lead.I, Lead.II, Lead.AVR)
    assert leads_showing(Electrode.RA, [Lead.III, Lead.V1]) == (Lead.V1,)
    assert leads_showing(Electrode.RL, TWELVE_LEADS) == ()
