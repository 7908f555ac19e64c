"""The heart vector gives the shape of each kind of wave, and each lead sees one direction of it.

X points to the patient's left, Y to the feet and Z to the back. Vectors are in mV.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from ..leads import Lead
from ..recording import Array

Vector = tuple[float, float, float]

# Einthoven's triangle for the limbs, Dower's vectors for V1 to V6, and our own for the rest.
LEAD_VECTORS: dict[Lead, Vector] = {
    Lead.I: (0.85, 0, 0),
    Lead.II: (0.85 / 2, 0.85 * math.sqrt(3) / 2, 0),
    Lead.V1: (-0.515, 0.157, -0.917),
    Lead.V2: (0.044, 0.164, -1.387),
    Lead.V3: (0.882, 0.098, -1.277),
    Lead.V4: (1.213, 0.127, -0.601),
    Lead.V5: (1.125, 0.127, -0.086),
    Lead.V6: (0.831, 0.076, 0.230),
    Lead.V7: (0.55, 0.05, 0.42),
    Lead.V8: (0.28, 0.03, 0.50),
    Lead.V9: (0.05, 0.02, 0.50),
    Lead.V3R: (-0.55, 0.12, -0.55),
    Lead.V4R: (-0.50, 0.10, -0.30),
    Lead.V5R: (-0.45, 0.08, -0.10),
    Lead.X: (1, 0, 0),
    Lead.Y: (0, 1, 0),
    Lead.Z: (0, 0, 1),
}


@dataclass(frozen=True)
class Swing:
    """The vector grows from `start` to `top` and is gone at `end`, in shares of its wave."""

    start: float
    top: float
    end: float
    vector: Vector


# The path of the vector through one wave is the sum of its swings.
Loop = tuple[Swing, ...]


def trace(loop: Loop, phase: Array) -> Array:
    """Return the vector in mV at each phase of a wave, in shape (3, phases).

    The phase runs from 0 to 1, and outside that the vector is exactly zero.
    """
    total = np.zeros((3, len(phase)))
    for swing in loop:
        height = np.interp(phase, [swing.start, swing.top, swing.end], [0, 1, 0])
        total += np.outer(swing.vector, np.sin(np.pi / 2 * height) ** 1.6)
    return total


def turned(loop: Loop, degrees: float, size: float = 1.0) -> Loop:
    """Return a loop scaled by `size` and turned in the frontal plane, from the left to the feet."""

    def turn(x: float, y: float, z: float) -> Vector:
        frontal = size * complex(x, y) * np.exp(1j * math.radians(degrees))
        return (frontal.real, frontal.imag, size * z)

    return tuple(replace(swing, vector=turn(*swing.vector)) for swing in loop)


def axis(loop: Loop) -> float:
    """Return the direction of a loop's area in the frontal plane, in degrees."""
    areas = [(swing.end - swing.start) * np.array(swing.vector) for swing in loop]
    x, y, _ = np.sum(areas, axis=0)
    return math.degrees(math.atan2(y, x))


def height(loop: Loop, degrees: float) -> float:
    """Return the largest deflection, in mV, that a loop gives a limb lead of this direction."""
    x, y, _ = trace(loop, np.linspace(0, 1, 401))
    along = x * math.cos(math.radians(degrees)) + y * math.sin(math.radians(degrees))
    return LEAD_VECTORS[Lead.I][0] * float(np.abs(along).max())


SINUS_P = (Swing(0, 0.36, 0.74, (0.04, 0.11, -0.05)), Swing(0.26, 0.64, 1, (0.08, 0.08, 0.03)))
ECTOPIC_P = (Swing(0, 0.45, 0.9, (0.03, -0.13, -0.04)), Swing(0.3, 0.65, 1, (0.05, -0.05, 0.01)))


@dataclass(frozen=True)
class Complex:
    """A complex is one way for the ventricles to beat.

    It has the loop of the QRS and its width in seconds, and the vectors of the T wave's peak and of
    the ST level.
    """

    qrs: Loop
    width: float
    t: Vector
    st: Vector = (0, 0, 0)


NORMAL = Complex(
    (
        Swing(0, 0.14, 0.30, (-0.11, -0.09, -0.20)),  # septum
        Swing(0.16, 0.37, 0.58, (0.50, 0.50, -0.36)),  # apex
        Swing(0.26, 0.49, 0.74, (0.72, 0.95, 0.40)),  # free wall
        Swing(0.52, 0.70, 1, (-0.17, -0.20, 0.66)),  # base
    ),
    0.09,
    (0.30, 0.24, -0.19),
)
RIGHT_BUNDLE = Complex(
    (
        Swing(0, 0.09, 0.20, (-0.12, -0.08, -0.22)),
        Swing(0.10, 0.24, 0.38, (0.50, 0.45, -0.20)),
        Swing(0.17, 0.32, 0.52, (0.70, 0.80, 0.36)),
        Swing(0.42, 0.68, 1, (-0.48, -0.10, -0.62)),  # the right ventricle, late and slow
    ),
    0.14,
    (0.30, 0.22, 0.13),
)
LEFT_BUNDLE = Complex(
    (
        Swing(0, 0.07, 0.18, (0.06, 0.04, -0.09)),
        Swing(0.07, 0.36, 0.64, (0.72, 0.18, 1.45)),
        Swing(0.36, 0.68, 1, (1.05, 0.08, 0.80)),
    ),
    0.15,
    (-0.27, -0.02, -0.42),
    (-0.05, 0, -0.11),
)
# From the right ventricle's outflow tract.
PREMATURE = Complex(
    (Swing(0, 0.42, 0.78, (0.30, 1.75, 1.15)), Swing(0.42, 0.68, 1, (0.42, 0.70, 0.35))),
    0.15,
    (-0.18, -0.60, -0.45),
    (-0.03, -0.14, -0.10),
)
# From the left ventricle's apex.
TACHYCARDIA = Complex(
    (Swing(0, 0.42, 0.85, (-0.75, -1.25, -0.85)), Swing(0.45, 0.70, 1, (-0.35, -0.25, -0.10))),
    0.16,
    (0.38, 0.58, 0.36),
    (0.10, 0.16, 0.10),
)
ESCAPE = Complex(
    (Swing(0, 0.36, 0.72, (0.35, -0.85, -0.55)), Swing(0.40, 0.70, 1, (-0.50, -0.45, -0.45))),
    0.15,
    (0.12, 0.38, 0.28),
)
# By a lead in the right ventricle's apex.
PACED = Complex(
    (Swing(0, 0.42, 0.80, (0.40, -1.25, 1.15)), Swing(0.42, 0.70, 1, (0.36, -0.40, 0.35))),
    0.16,
    (-0.16, 0.42, -0.42),
    (-0.03, 0.10, -0.10),
)
