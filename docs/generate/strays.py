"""The capacitance from point B to earth, as estimated from the fixture's sizes and parts."""

import math

from ecgtester.drivers import fixture as fx

EPSILON = 8.854e-12  # F/m, of air
GUARD = (0.3, 0.2, 0.06)  # m, the inner box
GAP = 0.06  # m from the guard to the case, on every side
CABLE_SHEET = (0.297, 0.21)  # m, on which the patient cable lies
SHEET_HEIGHT = 0.1  # m above the bench
OPTOCOUPLERS = 5  # data, clock, latch and enable, and one back
OPTOCOUPLER = 0.6e-12  # F across each
RELAY = 2e-12  # F to earth, of a relay that has one contact on each side of the guard
POSTS = 2e-12  # F, of the posts and the wire to B
SENSE_LINE = 3e-12  # F, of the line where it leaves the guard, and of its buffer
PICKUP = 4.7e-12  # F from B to the charge amplifier that reads it back
TRIMMER = (2e-12, 30e-12)  # F, the span of Ct


def nested_boxes(inner: tuple[float, float, float], gap: float) -> float:
    """Return the farads between a box and a case that stands `gap` off it; sizes are in metres.

    The faces, edges and corners count by the shape factors of heat conduction through a wall.
    """
    length, width, height = inner
    faces = 2 * (length * width + length * height + width * height) / gap
    edges = 0.54 * 4 * (length + width + height)
    corners = 0.15 * 8 * gap
    return EPSILON * (faces + edges + corners)


def raised_sheet(sides: tuple[float, float], height: float) -> float:
    """Return the farads from a sheet to the bench under it and to the room; sizes are in metres."""
    area = sides[0] * sides[1]
    in_free_space = 0.367 * 4 * math.pi * EPSILON * math.sqrt(area)
    return EPSILON * area / height + in_free_space


def shares(fixture: fx.Fixture, gap: float = GAP) -> dict[str, float]:
    """Return the farads of each share of Cx, by what it is."""
    guard = " × ".join(f"{1e3 * side:g}" for side in GUARD)
    crossing = [r for r in fixture.relays if r.startswith("drive") or r in ("float", "s0", "leak")]
    return {
        f"A {guard} mm guard, {1e3 * gap:g} mm from the case": nested_boxes(GUARD, gap),
        f"The cable's sheet, A4, {1e3 * SHEET_HEIGHT:g} mm above the bench": raised_sheet(
            CABLE_SHEET, SHEET_HEIGHT
        ),
        f"{len(crossing)} relays: each `drive`, `float`, `s0` and `leak`": len(crossing) * RELAY,
        f"{OPTOCOUPLERS} optocouplers": OPTOCOUPLERS * OPTOCOUPLER,
        "The `sense` line and its buffer": SENSE_LINE,
        "Posts, and the wire to B": POSTS,
    }
