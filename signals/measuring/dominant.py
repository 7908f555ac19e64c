"""Grouping beats by their shape, and the median beat of the dominant group."""

from dataclasses import dataclass

import numpy as np

from ..recording import Array
from .cleaning import Places

BEFORE, AFTER = 0.48, 0.68  # s of a median beat either side of its QRS
_QRS, _SLIDE = 0.08, 0.03  # s either side
_ALIKE = 0.85
_MOST_GROUPS, _MOST_BEATS = 12, 60


@dataclass(frozen=True, eq=False)
class Groups:
    places: Places  # moved so that like beats lie alike
    groups: Places  # of each beat; the dominant one is 0


def group(samples: Array, rate: float, places: Places) -> Groups:
    reach, slide, step = round(_QRS * rate), round(_SLIDE * rate), max(1, round(rate / 250))
    padded = np.pad(samples, ((0, 0), (reach + slide, reach + slide)), mode="edge")
    offsets = np.arange(-slide, slide + 1)[:, None] + np.arange(0, 2 * reach + 1, step) + slide
    templates: list[Array] = []
    groups, moved = np.zeros(len(places), np.intp), places.copy()
    for index, place in enumerate(places):
        shapes = padded[:, place + offsets]  # leads, slides, times
        shapes = (
            (shapes - shapes.mean(axis=2, keepdims=True))
            .transpose(1, 0, 2)
            .reshape(len(offsets), -1)
        )
        sizes = np.linalg.norm(shapes, axis=1) + 1e-9
        if templates:
            norms = np.linalg.norm(templates, axis=1)
            match = shapes @ np.transpose(templates) / sizes[:, None] / norms
            match -= 0.15 * np.abs(np.log(sizes[:, None] / norms))
            # Of the groups that it fits, the largest, so that one kind does not split in two.
            fits = match.max(axis=0)
            best = int(np.argmax(np.where(fits > _ALIKE, 1 + np.bincount(groups[:index]), fits)))
            shift = int(match[:, best].argmax())
            if match[shift, best] > _ALIKE or len(templates) == _MOST_GROUPS:
                groups[index], moved[index] = best, place + shift - slide
                templates[best] += 0.1 * (shapes[shift] - templates[best])
                continue
        groups[index] = len(templates)
        templates.append(shapes[slide] + 1e-12)
    counts = np.bincount(groups)
    # In bigeminy there are as many premature beats as others. The later ones lead.
    waits = np.diff(moved, prepend=2 * moved[0] - moved[min(1, len(moved) - 1)]).astype(float)
    lateness = np.bincount(groups, waits) / counts / max(waits.mean(), 1)
    ranks = np.argsort(np.argsort(-counts * np.maximum(lateness, 0.3) ** 2, kind="stable"))
    return Groups(np.clip(moved, 0, samples.shape[1] - 1), ranks[groups])


def median_beat(samples: Array, rate: float, places: Places) -> Array:
    """Of shape (leads, times), with the beats' common point at `BEFORE`, and no baseline wander."""
    from scipy.interpolate import CubicSpline

    before, after, count = round(BEFORE * rate), round(AFTER * rate), samples.shape[1]
    whole = places[(places >= 0.6 * before) & (places + 0.7 * after < count)]
    used = (whole if whole.size else places)[:_MOST_BEATS]
    times = np.clip(used[:, None] + np.arange(-before, after + 1), 0, count - 1)
    beats = samples[:, times]
    # Like beats are level with each other at any one phase; that before the QRS is the calmest.
    calm = np.arange(-round(0.1 * rate), -round(0.06 * rate))
    knots = np.unique(places[(places + calm[0] >= 0) & (places <= used[-1] + 3 * rate)])
    if len(knots) >= 3:
        levels = samples[:, knots[:, None] + calm].mean(axis=2)
        spline = CubicSpline(knots + calm.mean(), levels, axis=1, bc_type="natural")
        inside = np.clip(times, knots[0] + calm.mean(), knots[-1] + calm.mean())
        beats = beats - spline(inside) - 0.7 * spline(inside, 1) * (times - inside)
    return np.asarray(np.median(beats, axis=1))
