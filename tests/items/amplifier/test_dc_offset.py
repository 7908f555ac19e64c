"""DC offset on both sides of its limit, with values worked out from the physics."""

import pytest

from support.runs import firmware, run_step, values


@pytest.mark.parametrize(("millivolts", "verdict"), [(310, "pass"), (290, "fail")])
def test_dc_offset_range(millivolts, verdict):
    assert run_step("dc-offset", f"eut.offset_range={millivolts} mV").verdict == verdict


@pytest.mark.slow
@pytest.mark.parametrize(("loss", "verdict"), [(4.5, "pass"), (5.5, "fail")])
def test_dc_offset_compression(tmp_path, loss, verdict):
    soft = firmware(tmp_path, f"block = np.where(abs(block) > 100, {1 - loss / 100}, 1) * block")
    step = run_step("dc-offset", soft, "eut.highpass=null", "eut.output_range=1 V")
    assert step.verdict == verdict
    assert values(step, "change") == pytest.approx([-loss] * 10, abs=0.2)
