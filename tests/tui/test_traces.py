"""Which leads a small pane shows, and what showing a trace has to load."""

import subprocess
import sys

import numpy as np
import pytest

from ecgtester.signals.recording import Recording
from ecgtester.tui.traces import _leads_that_fit

LEADS = ("I", "II", "III", "aVR", "aVL", "aVF", "V1", "V2", "V3", "V4", "V5", "V6")


@pytest.mark.parametrize("driven", LEADS)
def test_the_driven_lead_is_among_those_that_fit(driven):
    samples = np.random.default_rng(1).normal(0, 0.003, (12, 500))
    samples[LEADS.index(driven)] += np.sin(np.arange(500) / 8)
    samples[:, 3] = np.nan
    kept = _leads_that_fit(Recording(names=LEADS, rate=500, samples=samples), 40, 6)
    assert len(kept) == 6
    assert driven in kept


@pytest.mark.slow
def test_a_trace_needs_no_matplotlib():
    code = "import sys, ecgtester.reports.traces; sys.exit('matplotlib' in sys.modules)"
    subprocess.run([sys.executable, "-c", code], check=True)
