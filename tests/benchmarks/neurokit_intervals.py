"""NeuroKit2's global intervals of a recording, set up as well as we could find for it.

Its `prominence` delineator is several times quicker than its default one, and nearer to the
cardiologists in PR, QRS and QT. It works on one lead at a time, so the leads are joined as those of
LUDB's reference are: from the third-earliest onset to the third-latest end. Of two leads, the
earlier onset and the later end count.
"""

import math
import warnings

import numpy as np
from harness import peer

neurokit = peer("neurokit2")

SPANS = {
    "p": ("ECG_P_Onsets", "ECG_P_Offsets"),
    "pr": ("ECG_P_Onsets", "ECG_R_Onsets"),
    "qrs": ("ECG_R_Onsets", "ECG_R_Offsets"),
    "qt": ("ECG_R_Onsets", "ECG_T_Offsets"),
}


def intervals(recording):
    """In ms. One that it cannot find is left out."""
    rate = round(recording.rate)
    rhythm_lead = recording.names.index("II") if "II" in recording.names else 0
    with warnings.catch_warnings(action="ignore"):
        leads = [neurokit.ecg_clean(lead, rate) for lead in recording.samples]
        peaks = neurokit.ecg_peaks(leads[rhythm_lead], rate)[1]["ECG_R_Peaks"]
        waves = [neurokit.ecg_delineate(lead, peaks, rate, "prominence")[1] for lead in leads]
        edges = {name: _edge(name, waves, peaks) for span in SPANS.values() for name in span}
    found = {name: 1e3 * (edges[end] - edges[start]) / rate for name, (start, end) in SPANS.items()}
    return {name: value for name, value in found.items() if math.isfinite(value)}


def _edge(name, waves, peaks):
    """Samples from the R peak to this onset or end, over all beats and leads."""
    by_lead = [np.nanmedian(np.array(lead[name], float) - peaks) for lead in waves]
    outermost = sorted(filter(math.isfinite, by_lead), reverse=name.endswith("Offsets"))
    return outermost[min(2, len(outermost) // 4)] if outermost else math.nan
