"""`connect hl7://` writes a profile that a run can use."""

import pytest

from ecgtester.connecting.allowed import allowed_steps, first_sequence
from ecgtester.connecting.given import Given
from ecgtester.connecting.sources import look
from ecgtester.connecting.writing import write_profile
from ecgtester.drivers.errors import DeviceLostError
from ecgtester.signals.errors import InputError
from support.hl7_monitor import RATES, Monitor
from support.runs import write
from support.slow import slow_except


def written(tmp_path, monitor, **given):
    found = look(f"hl7://127.0.0.1:{monitor.port}", Given(clock=monitor.world, wait=5, **given))
    monitor.hang_up()
    path = tmp_path / "found.yaml"
    write_profile(found, path)
    text = path.read_text(encoding="utf-8")
    assert "Zeugma" not in text and "P77031" not in text
    path.write_text(text + "controls: {driver: simulated}\n", encoding="utf-8")
    return path


@slow_except("0 %")
@pytest.mark.parametrize(("error", "verdict"), [("0 %", "pass"), ("7 %", "fail")])
def test_the_profile_of_a_monitor_with_waveforms_works(tmp_path, error, verdict):
    monitor = Monitor(f"eut.gain_error={error}")
    profile = written(tmp_path, monitor)
    assert monitor.run(tmp_path, "essentials", ["sensitivity"], profile).verdict == verdict


@pytest.mark.slow
def test_the_profile_of_a_monitor_with_only_numbers_works(tmp_path):
    monitor = Monitor(waveforms=False, interval=3)
    profile = written(tmp_path, monitor)
    assert "yes" in {step.answer for step in allowed_steps(profile, first_sequence(profile))}
    assert monitor.run(tmp_path, write(tmp_path, RATES), profile=profile).verdict == "pass"


@pytest.mark.slow
def test_a_scale_that_is_not_stated_is_asked_for(tmp_path):
    def network(kind, time, text):
        return [(0, text.replace("2381^MDC_ATTR_NU_MSMT_RES", "1^OTHER"))]

    with pytest.raises(InputError, match="never guessed"):
        written(tmp_path, Monitor(network=network))
    monitor = Monitor(network=network)
    profile = written(tmp_path, monitor, unit="1.221 uV")
    assert monitor.run(tmp_path, "essentials", ["sensitivity"], profile).verdict == "pass"


def test_silence_is_told(tmp_path):
    with pytest.raises(DeviceLostError, match="No ECG waveform, heart rate or alarm came"):
        written(tmp_path, Monitor(network=lambda *_: []))


def test_a_coarse_resolution_cannot_show_noise(tmp_path):
    monitor = Monitor(network=lambda kind, time, text: [(0, text.replace("0.001221", "0.04"))])
    answers = {step.step: step.answer for step in allowed_steps(written(tmp_path, monitor))}
    assert answers["noise"] == "no"
