"""Your filter code against IEC 60601-2-25, with no hardware: pytest test_firmware.py"""

import numpy as np
from scipy import signal

TWO_LEADS = {"eut.leads": ["I", "II"]}  # quicker than twelve


def high_pass(corner):
    def make(rate, leads):
        sections = signal.butter(1, corner, "highpass", fs=rate, output="sos")
        state = np.zeros((1, len(leads), 2))

        def process(block):
            block, state[:] = signal.sosfilt(sections, block, zi=state)
            return block

        return process

    return make


def test_the_diagnostic_filter(check_firmware):
    check_firmware(high_pass(0.05), "impulse", "sensitivity", overrides=TWO_LEADS)


def test_the_monitor_filter_is_not_diagnostic(check_firmware):
    result = check_firmware(high_pass(0.5), "impulse", overrides=TWO_LEADS, expect="fail")
    assert "high-pass" in result.steps[0].causes[0]
