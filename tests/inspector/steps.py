"""The bundled steps, read from their YAML, with quantities in mV, s, Hz, /min and %."""

import copy
import itertools
import re
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import yaml

SEQUENCES = Path(__file__).parents[2] / "sequences"
RMS_TO_PV = 2 * 2**0.5  # of a sine
_UNITS = {
    **dict.fromkeys(["mV", "mVpp", "mVrms", "s", "Hz", "%", "/min", "mm", "deg", "°"], 1.0),
    **dict.fromkeys(["mm/mV", "mm/s", "mV/s", "s/mV", "dB"], 1.0),
    **dict.fromkeys(["uV", "uVpp", "uVrms", "ms"], 1e-3),
    **dict.fromkeys(["V", "Vpp", "Vrms", "V/s", "kHz"], 1e3),
    **{"us": 1e-6, "ppm": 1e-4, "min": 60.0, "h": 3600.0},
}


@dataclass(frozen=True)
class Step:
    """A bundled step. `points` holds its parameters at each point of its sweep.

    An rms quantity stays rms. `overrides` are the changes to the file, as `--set` takes them.
    """

    sequence: str
    id: str
    item: str
    eut: str
    needs: tuple
    points: tuple
    limits: dict
    overrides: tuple

    def __getitem__(self, name):
        """Return a parameter that is not swept."""
        return self.points[0][name]

    def get(self, name, default=None):
        return self.points[0].get(name, default)


def read_step(name, changes=None):
    """Return the step `SEQUENCE/ID`, with changes such as {"duration": "2 s"}.

    A key may be a path, as in `sines.A.amplitude` or `limits.noise`. Values are YAML text.
    """
    sequence, step_id = name.split("/")
    eut, steps = _sequence(sequence)
    data = copy.deepcopy(steps[step_id])
    changes = changes or {}
    for key, text in changes.items():
        path = key.split(".")
        if path[0] not in ("limits", "sweep"):
            path.insert(0, "with")
        place = data
        for part in path[:-1]:
            place = place.setdefault(part, {})
        place[path[-1]] = yaml.safe_load(str(text))

    sweep = data.get("sweep") or [{}]
    if isinstance(sweep, dict):
        sweep = [dict(zip(sweep, row, strict=True)) for row in itertools.product(*sweep.values())]
    return Step(
        sequence=sequence,
        id=step_id,
        item=data.get("item", step_id),
        eut=eut,
        needs=tuple(several(data.get("needs"))),
        points=tuple(numbers(data.get("with", {}) | point) for point in sweep),
        limits=numbers(data.get("limits", {})),
        overrides=tuple(f"{step_id}.{key}={text}" for key, text in changes.items()),
    )


def several(value):
    """Return a value that a file may give as one, several or none, as a list."""
    if value is None:
        return []
    return value if isinstance(value, list) else [value]


def numbers(value):
    """Return YAML data with each quantity turned into a number."""
    if isinstance(value, dict):
        return {key: numbers(each) for key, each in value.items()}
    if isinstance(value, list):
        return [numbers(each) for each in value]
    found = re.fullmatch(r"([-+]?[\d.]+(?:e[-+]?\d+)?) (\S+)", str(value))
    if found and found[2] in _UNITS:
        return float(found[1]) * _UNITS[found[2]]
    return value


@cache
def _sequence(name):
    """Return the name of a sequence's EUT, and its steps by id, with what it extends merged in."""
    data = yaml.safe_load((SEQUENCES / f"{name}.yaml").read_text(encoding="utf-8"))
    eut, steps = _sequence(data["extends"]) if "extends" in data else ("cardiograph", {})
    steps = dict(steps)
    for own in data.get("steps", []):
        base = steps.get(own["id"], {})
        if "item" in own and own["item"] != base.get("item", own["id"]):
            base = {}
        steps[own["id"]] = _merged(base, own)
    return data.get("eut", eut), steps


def _merged(base, own):
    merged = base | own
    for key in base.keys() & own.keys() - {"sweep"}:
        if isinstance(base[key], dict) and isinstance(own[key], dict):
            merged[key] = _merged(base[key], own[key])
    return merged
