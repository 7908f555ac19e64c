"""The QRS-T of IEC 60601-2-27 and pacemaker pulses, as functions of seconds that give mV."""

import numpy as np


def complexes(onsets, amplitude=1.0, width=0.1, t_amplitude=0.2):
    """Return a QRS-T at each of these times. Its R peak comes 7/16 of the width later."""
    corners = width * np.array([0, 7 / 16, 15 / 16, 1])
    levels = amplitude * np.array([0, 7 / 8, -1 / 8, 0])

    def at(t):
        since = _since(onsets, t)
        t_wave = t_amplitude * np.sin(np.pi * np.clip((since - 0.17) / 0.18, 0, 1))
        return np.interp(since, corners, levels) + t_wave

    return at


def triangles(onsets, height, width):
    """Return an isosceles pulse at each of these times."""
    return lambda t: np.interp(_since(onsets, t), [0, width / 2, width], [0, height, 0])


def pulses(onsets, height, width):
    """Return a rectangle at each of these times. Each sample is a mean, which keeps the area."""
    edges = np.column_stack([onsets, np.add(onsets, width)]).ravel()
    areas = height * width * ((np.arange(len(edges)) + 1) // 2)

    def at(t):
        step = t[1] - t[0] if len(t) > 1 else width
        return (
            np.interp(t + step / 2, edges, areas) - np.interp(t - step / 2, edges, areas)
        ) / step

    return at


def together(*signals):
    """Return the sum of these signals."""
    return lambda t: sum((each(t) for each in signals), np.zeros_like(t))


def _since(onsets, t):
    """Return the seconds since the latest onset, or infinity before the first."""
    padded = np.r_[-np.inf, onsets]
    return t - padded[np.searchsorted(padded, t, side="right") - 1]
