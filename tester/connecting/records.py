"""What a whole record, from a file or from a listener, tells of the EUT."""

import math
from collections.abc import Mapping

from ecgtester.drivers.capture.pages import WHOLE, usual_step
from ecgtester.signals.errors import InputError
from ecgtester.signals.formats import Source
from ecgtester.signals.leads import TWELVE_LEADS, Lead

from .found import Channel, Found, usual_leads
from .given import Given

_CARDIOGRAPH = 500.0  # Hz, the lowest rate that IEC 60601-2-25 allows
_SHOWN = 10.0  # s of samples that are kept


def found_in(source: Source, what: str, capture: Mapping[str, object], given: Given) -> Found:
    """Describe a record. `capture` has the keys of its driver, to which the record's are added."""
    samples = source.length - source.trailer
    seconds = samples / source.rate
    if seconds < 1:
        raise InputError(f"the record holds {seconds:.2g} s, and a capture needs at least 1 s.")
    named = {str(lead): lead for lead in Lead}
    leads = tuple(named.get(name) for name in source.names)
    guessed = not any(leads)
    if guessed:
        leads = usual_leads(len(leads))
    keys = {**capture, "length": f"{seconds:.4g} s"} | _page_keys(source, given)
    page = source.printout
    rate, notes = source.rate, source.notes
    extra = [lead for lead in leads if lead and lead not in TWELVE_LEADS]
    if extra and set(leads) >= set(TWELVE_LEADS):
        leads = tuple(None if lead in extra else lead for lead in leads)
        notes += (
            f"{', '.join(map(str, extra))}: left out, and so not tested. If the station has their "
            "electrodes, add them to 'leads'.",
        )
    if page:
        # A page may draw fewer points than the EUT has samples, and must then count as thinned.
        rate = given.rate or max(source.rate, _CARDIOGRAPH)
        if not given.rate:
            notes += (f"A page does not show the EUT's sample rate, so {rate:g} Hz is assumed.",)
    return Found(
        what=what,
        capture=keys,
        channels=tuple(map(Channel, source.labels, leads)),
        samples=source.read(0, min(samples, round(_SHOWN * source.rate))),
        rate=rate,
        scale=1.0,
        guessed=guessed,
        gains=(max(page.gains.values()),) if page else (10.0,),
        notes=notes,
    )


def _page_keys(source: Source, given: Given) -> dict[str, object]:
    """Return what a printout can show, and what the user had to say of it."""
    page = source.printout
    if not page:
        return {}
    keys: dict[str, object] = {"page_rate": f"{page.point_rate:.4g} Hz"}
    if page.step:
        # A page that is drawn in hundredths of a millimetre shows 4.88 µV as 5 µV at times.
        microvolts = round(1e3 * usual_step(page, list(page.gains)), 1)
        keys["page_step"] = f"{max(1, math.ceil(microvolts))} uV"
    shortest = min(seconds for _, seconds in page.spans.values())
    if shortest < WHOLE * source.duration:
        keys["lead_length"] = f"{shortest:.4g} s"
    if "heart_rate" not in source.analysis.measurements:
        keys["page_heart_rate"] = False
    if given.speed:
        keys["speed"] = f"{given.speed:g} mm/s"
    if given.gain:
        keys["gain"] = f"{given.gain:g} mm/mV"
    if given.layout:
        keys["page_layout"] = given.layout
    return keys
