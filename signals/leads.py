"""Electrodes, leads, and the algebra between them."""

import re
from collections.abc import Iterable, Sequence
from enum import Enum

import numpy as np
from numpy.typing import NDArray

from .errors import InputError, suggest


class _Name(Enum):
    # Enum's own hash runs in Python, and planning looks names up by the hundred thousand.
    __hash__ = object.__hash__


class Electrode(_Name):
    """What the tester drives, by its AHA name."""

    RA = "RA"
    LA = "LA"
    LL = "LL"
    RL = "RL"
    V1 = "V1"
    V2 = "V2"
    V3 = "V3"
    V4 = "V4"
    V5 = "V5"
    V6 = "V6"
    V7 = "V7"
    V8 = "V8"
    V9 = "V9"
    V3R = "V3R"
    V4R = "V4R"
    V5R = "V5R"
    # Frank's; his F is LL.
    A = "A"
    C = "C"
    E = "E"
    H = "H"
    I = "I"  # noqa: E741
    M = "M"

    def __str__(self) -> str:
        return self.value

    @property
    def iec(self) -> str:
        """The IEC name: R, L, F, N, C1 to C6."""
        limbs = {"RA": "R", "LA": "L", "LL": "F", "RL": "N"}
        return limbs.get(self.value, self.value.replace("V", "C"))

    @classmethod
    def parse(cls, name: str) -> "Electrode":
        """Find an electrode by its AHA or IEC name, in any letter case."""
        for electrode in cls:
            if name.strip().upper() in (electrode.value, electrode.iec):
                return electrode
        raise InputError(f"'{name}' is not an electrode. {suggest(name, map(str, cls))}")


class Lead(_Name):
    """What the EUT shows: a weighted sum of electrode voltages."""

    I = "I"  # noqa: E741
    II = "II"
    III = "III"
    AVR = "aVR"
    AVL = "aVL"
    AVF = "aVF"
    V1 = "V1"
    V2 = "V2"
    V3 = "V3"
    V4 = "V4"
    V5 = "V5"
    V6 = "V6"
    V7 = "V7"
    V8 = "V8"
    V9 = "V9"
    V3R = "V3R"
    V4R = "V4R"
    V5R = "V5R"
    X = "X"
    Y = "Y"
    Z = "Z"

    def __str__(self) -> str:
        return self.value

    def weight(self, electrode: Electrode) -> float:
        """Return the factor with which a voltage on this electrode appears in the lead."""
        return _WEIGHTS[self].get(electrode, 0.0)

    @classmethod
    def parse(cls, name: str) -> "Lead":
        """Find a lead by name, in any letter case. C1 stands for V1, and VX for X."""
        wanted = re.sub("^C", "V", name.strip().upper())
        wanted = re.sub("^V(?=[XYZ]$)", "", wanted)
        for lead in cls:
            if wanted == lead.value.upper():
                return lead
        raise InputError(f"'{name}' is not a lead. {suggest(name, map(str, cls))}")


_PLACE = {electrode: place for place, electrode in enumerate(Electrode)}
_RA = Electrode.RA
_LA = Electrode.LA
_LL = Electrode.LL
LIMB_ELECTRODES = (_RA, _LA, _LL)
CHEST_ELECTRODES = tuple(Electrode(f"V{number}") for number in range(1, 7))
MEASURING_ELECTRODES = LIMB_ELECTRODES + CHEST_ELECTRODES  # RL is in no lead
EXTRA_CHEST_ELECTRODES = tuple(map(Electrode, ("V7", "V8", "V9", "V3R", "V4R", "V5R")))
FRANK_LEADS = (Lead.X, Lead.Y, Lead.Z)
LIMB_LEADS = (Lead.I, Lead.II, Lead.III, Lead.AVR, Lead.AVL, Lead.AVF)
TWELVE_LEADS = LIMB_LEADS + tuple(Lead(electrode.value) for electrode in CHEST_ELECTRODES)

_WEIGHTS: dict[Lead, dict[Electrode, float]] = {
    Lead.I: {_LA: 1, _RA: -1},
    Lead.II: {_LL: 1, _RA: -1},
    Lead.III: {_LL: 1, _LA: -1},
    Lead.AVR: {_RA: 1, _LA: -1 / 2, _LL: -1 / 2},
    Lead.AVL: {_LA: 1, _RA: -1 / 2, _LL: -1 / 2},
    Lead.AVF: {_LL: 1, _RA: -1 / 2, _LA: -1 / 2},
    **{
        Lead(chest.value): {chest: 1, **dict.fromkeys(LIMB_ELECTRODES, -1 / 3)}
        for chest in CHEST_ELECTRODES + EXTRA_CHEST_ELECTRODES
    },
    # Frank's resistor network.
    Lead.X: {Electrode.A: 0.610, Electrode.C: 0.171, Electrode.I: -0.781},
    Lead.Y: {_LL: 0.655, Electrode.M: 0.345, Electrode.H: -1},
    Lead.Z: {
        Electrode.A: 0.133,
        Electrode.M: 0.736,
        Electrode.I: -0.264,
        Electrode.E: -0.374,
        Electrode.C: -0.231,
    },
}


def lead_matrix(leads: Sequence[Lead], electrodes: Sequence[Electrode]) -> NDArray[np.float64]:
    """Return M such that lead voltages = M @ electrode voltages; other electrodes are at zero."""
    weights = [[lead.weight(electrode) for electrode in electrodes] for lead in leads]
    return np.array(weights, dtype=np.float64).reshape(len(leads), len(electrodes))


def in_order(electrodes: Iterable[Electrode]) -> tuple[Electrode, ...]:
    """Return each of these electrodes once, in the standard order."""
    return tuple(sorted(set(electrodes), key=_PLACE.__getitem__))


def electrodes_of(leads: Iterable[Lead]) -> tuple[Electrode, ...]:
    """Return the electrodes that these leads are made of, in the standard order."""
    return in_order(electrode for lead in leads for electrode in _WEIGHTS[lead])


def leads_showing(electrode: Electrode, leads: Sequence[Lead]) -> tuple[Lead, ...]:
    """Return those of the leads in which the electrode weighs most: I, II and aVR for RA."""
    most = max(abs(lead.weight(electrode)) for lead in leads)
    if not most:
        return ()
    return tuple(lead for lead in leads if abs(lead.weight(electrode)) == most)
