"""A known recording, saved in random dialects, gives its values or a refusal that says why.

ECGTESTER_FULL=1 takes 5,000 dialects. A failure names its seeds; `dialect(seed)` shows each.
"""

import numpy as np
import pytest

from ecgtester.signals.errors import InputError
from ecgtester.signals.formats import read
from support.dialects import dialect, microvolts, saved
from support.needs import FULL
from support.slow import slow_except

BATCH = 125


def outcome(style, folder):
    """`same`, or `ambiguous` and the refusal's word for it, or else what is wrong."""
    path = folder / ("ecg.csv.gz" if style.packed else "ecg.csv")
    path.write_bytes(saved(style))
    try:
        recording = read(
            path,
            unit=style.unit if style.unit_place == "flag" else None,
            rate=style.rate if style.rate_place == "flag" else None,
        )
    except InputError as error:
        reason = str(error).removeprefix(str(path))
        named = [word for word in style.ambiguities if word in reason]
        return f"ambiguous {named[0]}" if named else f"refused{reason}"
    if style.unit_place == "nowhere" or style.rate_place == "nowhere":
        return "MISREAD: a unit or a rate was guessed"
    if tuple(recording.names) != style.leads:
        return f"MISREAD: leads {recording.names}"
    if recording.rate != pytest.approx(style.rate, rel=1e-3):
        return f"MISREAD: {recording.rate} Hz"
    known = microvolts(style).T / 1000
    if recording.samples.shape != known.shape:
        return f"MISREAD: {recording.samples.shape[1]} samples"
    if not np.allclose(recording.samples, known, rtol=0, atol=1e-6):
        return f"MISREAD: off by {np.abs(recording.samples - known).max():g} mV"
    return "same"


@slow_except("0")
@pytest.mark.parametrize("batch", range(40 if FULL else 4))
def test_any_dialect_gives_the_same_values_or_names_its_ambiguity(batch, tmp_path):
    seeds = range(batch * BATCH, (batch + 1) * BATCH)
    found = {seed: outcome(dialect(seed), tmp_path) for seed in seeds}
    assert not {n: text for n, text in found.items() if not text.startswith(("same", "ambiguous"))}
    assert list(found.values()).count("same") > 0.45 * BATCH  # refusing is not the way out
