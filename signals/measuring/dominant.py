"""Group beats by their shape, and make the median beat of the dominant group.

Samples are in mV and of shape (leads, samples), and rates are in Hz.
"""

from dataclasses import dataclass

import numpy as np

from ..recording import Array, Indices, Mask

BEFORE = 0.48  # seconds of a median beat before the common point in its QRS
AFTER = 0.68  # and after it
_QRS = 0.08  # seconds on each side of a beat that are compared
_SLIDE = 0.03  # seconds by which a beat may be moved either way to match
_COMPARED_RATE = 250  # Hz; shapes are compared at about this rate
_SMOOTHING = 0.013  # seconds, so that muscle noise does not make a beat look ventricular
_ALIKE = 0.85  # the match above which a beat joins a group
_SIZE_PENALTY = 0.15  # taken off the match for each factor of e between the sizes
_LEARNING = 0.1  # share of the way that a template moves towards each new beat
_MOST_GROUPS = 12
_NOISY_VOTE = 0.1  # of a noisy beat for its group, where another has 1
_LONGEST_WAIT = 3  # usual intervals; else one beat after a gap would outvote all the others
_MOST_BEATS = 60  # in a median beat


@dataclass(frozen=True, eq=False)
class Groups:
    """These are the sample and the group of each beat."""

    places: Indices  # moved so that like beats lie alike
    groups: Indices  # of each beat; the dominant one is 0


def group(samples: Array, rate: float, places: Indices, noisy: Mask) -> Groups:
    """Sort the beats at the samples `places`, at least one, into groups of like shape.

    The `noisy` ones come last, so that noise neither uses up the groups nor bends their shapes.
    """
    from scipy.ndimage import uniform_filter1d

    reach = round(_QRS * rate)
    slide = round(_SLIDE * rate)
    step = max(1, round(rate / _COMPARED_RATE))
    smooth = uniform_filter1d(samples, 2 * round(_SMOOTHING * rate / 2) + 1, mode="nearest")
    padded = np.pad(smooth, ((0, 0), (reach + slide, reach + slide)), mode="edge")
    offsets = np.arange(-slide, slide + 1)[:, None] + np.arange(0, 2 * reach + 1, step) + slide
    templates: list[Array] = []
    groups = np.zeros(len(places), np.intp)
    moved = places.copy()
    counts = np.zeros(_MOST_GROUPS)
    for index in np.argsort(noisy, kind="stable"):
        place = places[index]
        shapes = _shapes(padded[:, place + offsets])
        if templates:
            match = _match(shapes, templates)
            # Of the groups that it fits, the largest, so that one kind does not split in two.
            fits = match.max(axis=0)
            best = int(np.argmax(np.where(fits > _ALIKE, 1 + counts[: len(fits)], fits)))
            shift = int(match[:, best].argmax())
            if match[shift, best] > _ALIKE or len(templates) == _MOST_GROUPS:
                groups[index] = best
                counts[best] += 1
                moved[index] = place + shift - slide
                if not noisy[index]:
                    templates[best] += _LEARNING * (shapes[shift] - templates[best])
                continue
        groups[index] = len(templates)
        counts[len(templates)] = 1
        templates.append(shapes[slide] + 1e-12)
    return Groups(np.clip(moved, 0, samples.shape[1] - 1), _ranks(groups, moved, noisy)[groups])


def _shapes(windows: Array) -> Array:
    """Turn (leads, slides, times) into one row for each slide, with each lead's level removed."""
    levelled = windows - windows.mean(axis=2, keepdims=True)
    return np.asarray(levelled.transpose(1, 0, 2).reshape(windows.shape[1], -1))


def _match(shapes: Array, templates: list[Array]) -> Array:
    """Return the correlation of each shape with each template, less a penalty for unlike sizes."""
    sizes = np.linalg.norm(shapes, axis=1)[:, None] + 1e-9
    template_sizes = np.linalg.norm(templates, axis=1)
    correlation = shapes @ np.transpose(templates) / sizes / template_sizes
    return np.asarray(correlation - _SIZE_PENALTY * np.abs(np.log(sizes / template_sizes)))


def _ranks(groups: Indices, places: Indices, noisy: Mask) -> Indices:
    """Return the rank of each group, with 0 for the dominant one."""
    votes = np.where(noisy, _NOISY_VOTE, 1)
    counts = np.bincount(groups, votes)
    # In bigeminy there are as many premature beats as others. The later ones lead.
    second = places[min(1, len(places) - 1)]
    waits = np.diff(places, prepend=2 * places[0] - second).astype(float)
    waits = np.minimum(waits, _LONGEST_WAIT * np.median(waits))
    lateness = np.bincount(groups, votes * waits) / counts / max(waits.mean(), 1)
    order = np.argsort(-counts * np.maximum(lateness, 0.3) ** 2, kind="stable")
    return np.argsort(order)


def median_beat(samples: Array, rate: float, places: Indices) -> Array:
    """Return the median of the beats at the samples `places`, without baseline wander.

    It has the shape (leads, times), with the beats' common point `BEFORE` seconds from its start.
    """
    from scipy.interpolate import CubicSpline

    before = round(BEFORE * rate)
    after = round(AFTER * rate)
    count = samples.shape[1]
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
