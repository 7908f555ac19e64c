"""Everything that a condition may name, with its unit. None is for true or false."""

import math
from collections.abc import Mapping

from ..leads import Lead
from ..measuring.program import EcgMeasurements
from ..measuring.waves import AMPLITUDES, DURATIONS
from .quality import Quality
from .rhythm import rhythm_facts

LEADS = tuple(map(str, Lead))
UNITS: dict[str, str | None] = {
    "age": "y",
    **dict.fromkeys(("female", "has_p", "bigeminy", "trigeminy")),
    **dict.fromkeys(("heart_rate", "atrial_rate"), "/min"),
    **dict.fromkeys(("p", "pr", "qrs", "qt", "qtc", "pr_range"), "ms"),
    **dict.fromkeys(("p_axis", "qrs_axis", "t_axis"), "deg"),
    **dict.fromkeys(
        "beats groups pacs pvcs longest_run blocked_p missing_leads live_leads".split(), ""
    ),
    **dict.fromkeys(
        "paced_share rr_scatter rr_range longest_rr flutter fibrillation_share".split(), "%"
    ),
    **dict.fromkeys(("activity", "mains", "muscle", "wander"), "µV"),
}
LEAD_UNITS: dict[str, str | None] = {
    **dict.fromkeys((*AMPLITUDES, "terminal", "up", "down", "span", "q_depth", "s_depth"), "µV"),
    **dict.fromkeys(("p_up", "p_down", "t_up", "t_down"), "µV"),
    **dict.fromkeys((*DURATIONS, "r2_duration", "p2_duration", "activation_time"), "ms"),
    "qrs_area": "ms·µV",
}


def facts(
    found: EcgMeasurements, quality: Mapping[str, Quality], age: float, female: bool
) -> dict[str, float]:
    """Return all that conditions may name for one ECG, in the units of `UNITS` and `LEAD_UNITS`.

    `age` is in years. What was not measured is left out, as are the waves of a missing lead.
    """
    live = [lead for lead in quality.values() if not lead.missing]
    known: dict[str, float | None] = {"age": age, "female": female, "heart_rate": found.heart_rate}
    known |= {key: found.intervals[key] for key in ("p", "pr", "qrs", "qt")}
    known |= {"qtc": found.qtc["bazett"], "has_p": found.intervals["p"] is not None}
    known |= {f"{wave}_axis": axis for wave, axis in found.axes.items()}
    known |= {"live_leads": len(live), "missing_leads": len(quality) - len(live)}
    for kind in ("mains", "muscle", "wander"):
        known[kind] = max((getattr(lead, kind) for lead in live), default=0.0)
    known |= dict(rhythm_facts(found))
    for name, waves in found.leads.items():
        if not (name in quality and quality[name].missing):
            known |= {f"{name}.{key}": value for key, value in _of_lead(waves).items()}
    return {
        key: float(value)
        for key, value in known.items()
        if value is not None and not math.isnan(value)
    }


def _of_lead(measured: Mapping[str, float | None]) -> dict[str, float]:
    """Return a lead's figures. An absent wave is 0 high and 0 long, and depths are positive."""
    waves = {key: value or 0.0 for key, value in measured.items()}
    up = max(waves["r"], waves["r2"])
    down = -min(waves["q"], waves["s"], waves["s2"])
    return waves | {
        "up": up,
        "down": down,
        "span": up + down,
        "q_depth": -waves["q"],
        "s_depth": -min(waves["s"], waves["s2"]),
        "p_up": max(0, waves["p1"], waves["p2"]),
        "p_down": -min(0, waves["p1"], waves["p2"]),
        "t_up": max(0, waves["t"], waves["t2"]),
        "t_down": -min(0, waves["t"], waves["t2"]),
    }
