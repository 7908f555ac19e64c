"""A mistake gives one line that says where it is and what to do, and nothing is run."""

from pathlib import Path

import pytest

from support.slow import slow_except


@slow_except("sequence-id: cmrr", "station-range", "eut-highpass")
@pytest.mark.parametrize(
    ("name", "old", "new", "advice"),
    [
        ("sequence", "deviation: 5 %", "deviaton: 5 %", "Did you mean 'deviation'?"),
        ("sequence", "deviation: 5 %", "deviation: 5", "has no unit. Write it in %"),
        ("sequence", "amplitude: 3 mVpp", "amplitude: 3 mV", "Write it in mVpp"),
        ("sequence", "amplitude: 4 mVpp", "amplitude: 4 Hz", "wrong unit"),
        ("sequence", "id: cmrr", "id: cmr", "Did you mean 'cmrr'?"),
        ("sequence", "id: noise", "id: cmrr", "an earlier step is 'cmrr' too"),
        ("sequence", "format: 1", "format: 2", "upgrade"),
        ("station", "bits: 16", "bit: 16", "Did you mean 'bits'?"),
        ("station", "bits: 16", "rate: 20 kHz", "already on line"),
        ("station", "range: 10 V", "range: 10", "has no unit"),
        ("station", "rate: 10 kHz", "rate: 10 kV", "wrong unit"),
        ("eut", "highpass:", "high_pass:", "Did you mean 'highpass'?"),
        ("eut", "notch: null", "cmrr: 90 dB", "already on line"),
        ("eut", "rate: 500 Hz", "rate: 500", "has no unit"),
        ("eut", "noise: 2 uVrms", "noise: 2 uV", "uVrms"),
        ("eut", "dead: []", "dead: RA, LA", "in brackets: [RA, LA]"),
        ("eut", "firmware: null", "firmware: gone.py:make", "there is no file"),
    ],
)
def test_a_slip_in_a_file(cli, refusal, name, old, new, advice):
    cli("init .")
    path = Path(f"{name}.yaml")
    text = path.read_text(encoding="utf-8")
    line = text[: text.index(old)].count("\n") + 1
    path.write_text(text.replace(old, new, 1), encoding="utf-8")
    for command in (f"check {path}", "run sequence.yaml --station station.yaml --json"):
        message = refusal(command)
        assert f"{path}, line {line}: " in message
        assert advice in message


@pytest.mark.parametrize(
    ("line", "advice"),
    [
        ("run essential", "Did you mean 'essentials'?"),
        ("run gone.yaml", "gone.yaml: there is no such file"),
        ("run ~gone.yaml", "no such file"),
        ("run short.yaml --station simulted", "Did you mean 'simulated'?"),
        ("run short.yaml --station short.yaml", "is no station: it has the keys of the sequence"),
        ("run short.yaml --only gian", "Did you mean 'gain'?"),
        ("run short.yaml --only gain,offset", "Repeat --only"),
        ("run short.yaml --set eut.gain_eror=6%", "Did you mean 'gain_error'?"),
        ("run short.yaml --set eut.lead=[I]", "Did you mean 'leads'?"),
        ("run short.yaml --set eut.leads=I,II", "in brackets: [I,II]"),
        ("run short.yaml --set eut.gain_error=6 %", "in quotes"),
        ("run short.yaml --set eut.gain_error=6", "has no unit"),
        ("run short.yaml --set gain_error=6%", "eut.NAME=VALUE"),
        ("run short.yaml --set station.range=1V", "Did you mean 'station.generator.range'?"),
        ("run short.yaml --set gain.deviation=1%", "Set gain.limits.deviation"),
        ("run short.yaml --set gain.limit.deviation=1%", "Did you mean 'limits'?"),
        ("run short.yaml --set offset.amplitude=1Vpp", "step 'offset' cannot run"),
        ("run short.yaml --out short.yaml", "short.yaml is a file"),
        ("run short.yaml --out short.yaml/runs", "short.yaml is a file"),
        ("run short.yaml --serial ''", "the serial is empty"),
        ("run short.yaml --serial 'A1\nPASS'", "control character"),
        ("check simulated --set eut.noise=3", "does not apply to the station"),
        ("check cardiograph --only gain", "does not apply to the EUT profile"),
        ("init short.yaml", "cannot write there"),
    ],
)
def test_a_slip_in_a_flag(refusal, line, advice):
    assert advice in refusal(line)


def test_a_folder_that_cannot_be_written_is_refused(refusal, monkeypatch):
    def denied(*_, **__):
        raise PermissionError(13, "Permission denied")

    # File modes bind neither root nor Windows.
    monkeypatch.setattr(Path, "mkdir", denied)
    assert "cannot save a run there (Permission denied)" in refusal("run short.yaml --out out")
