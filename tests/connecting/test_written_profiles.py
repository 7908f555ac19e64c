"""The profiles that `connect` writes run: a good EUT passes, and one with a gain error fails."""

import json

import numpy as np
import pytest

from ecgtester.connecting.allowed import allowed_steps
from ecgtester.connecting.found import Channel, Found
from ecgtester.connecting.given import Given
from ecgtester.connecting.sources import look
from ecgtester.connecting.writing import profile_text, write_profile
from ecgtester.planning.plan import prepare
from ecgtester.signals.leads import Lead
from support.eut_exports import Exporter
from support.eut_link import Machine
from support.eut_printer import PATIENT, Printer
from support.eut_runs import run_on
from support.senders import Sender, waves
from support.world import SHORTENED, World

EUTS = pytest.mark.parametrize(("error", "verdict"), [("0 %", "pass"), ("7 %", "fail")])
LAYOUTS = {
    "csv": (b"n,II (mV),I (mV)\r\n", None, lambda n, i, ii: f"{n % 256},{ii:.3f},{i:.3f}"),
    "json": (b"", "uV", lambda n, i, ii: json.dumps({"t": 2 * n, "I": uv(i), "II": uv(ii)})),
    "hex": (b"", "1 uV", lambda n, i, ii: f"$D {uv(i) % 65536:04X} {uv(ii) % 65536:04X}"),
}


def uv(millivolts):
    return round(1000 * millivolts)


def run_with(found, world, folder, **parts):
    path = folder / "eut.yaml"
    write_profile(found, path)
    with path.open("a", encoding="utf-8") as file:
        file.write("controls: {driver: simulated}\n")
    world.tick = 2.0
    plan = prepare("essentials", eut=path, only=["sensitivity"], overrides=SHORTENED)
    return run_on(world, plan, folder, **parts)


@pytest.mark.slow
@EUTS
@pytest.mark.parametrize("name", LAYOUTS)
def test_a_text_stream(tmp_path, name, error, verdict):
    head, unit, line = LAYOUTS[name]

    def encode(leads, first):
        pairs = zip(leads["I"].tolist(), leads["II"].tolist(), strict=True)
        return [f"{line(n, *pair)}\r\n".encode() for n, pair in enumerate(pairs, first)]

    sent = encode(dict(zip(("I", "II"), waves(2), strict=True)), 0)
    found = Sender(sent, head=head, start=b"START\r\n").found(unit=unit, start=b"START\r\n")
    world = World("eut.leads=[I, II]", f"eut.gain_error={error}")
    with Machine(world, encode) as machine:
        found.capture["port"] = machine.port
        result = run_with(found, world, tmp_path, machine=machine)
    assert result.verdict == verdict, result.reason


@pytest.mark.slow
@EUTS
@pytest.mark.parametrize("bare", [False, True], ids=["wfdb", "bare csv"])
def test_an_export_folder(tmp_path, bare, error, verdict):
    world = World("eut.leads=[I, II]", f"eut.gain_error={error}")
    exporter = Exporter(world, tmp_path / "out", 10)

    def bare_csv(samples, name):
        rows = "".join(f"{uv(i)};{uv(ii)}\n" for i, ii in samples.T.tolist())
        (exporter.folder / f"{name}.csv").write_text(f"A;B\n{rows}", encoding="utf-8")

    if bare:
        exporter.write = bare_csv
    exporter.write(waves(2, 5000), "first")
    found = look(str(exporter.folder), Given(unit="µV", rate=500) if bare else Given())
    result = run_with(found, world, tmp_path, operator=exporter)
    assert result.verdict == verdict, result.reason


@pytest.mark.slow
@EUTS
def test_a_cardiograph_that_prints(tmp_path, error, verdict):
    world = World("eut.leads=[I, II]", f"eut.gain_error={error}")
    printer = Printer(world, tmp_path / "out", layout="6x2")
    printer.write(waves(2, 5000) / 2, "first")
    found = look(str(printer.folder), Given())
    assert (len(found.leads), "lead_length" in found.capture) == (12, True)
    found = found.with_leads([it if it is Lead.II else None for it in found.leads])
    result = run_with(found, world, tmp_path, operator=printer)
    assert result.verdict == verdict, result.reason
    assert PATIENT[0] not in (tmp_path / "eut.yaml").read_text(encoding="utf-8")


def test_an_export_of_raw_counts(tmp_path):
    (tmp_path / "ecg.csv").write_text("I,II\n" + "0,0\n25,50\n" * 2500, encoding="utf-8")
    found = look(str(tmp_path), Given(unit="40 uV", rate=500))
    assert found.samples.max(axis=1) == pytest.approx([1, 2])
    write_profile(found, tmp_path / "eut.yaml")
    answers = {step.step: step.answer for step in allowed_steps(tmp_path / "eut.yaml")}
    assert answers["noise"] == "no"  # 30 µV cannot be seen in such steps


@pytest.mark.parametrize("leads", [[Lead.I], [Lead.I, Lead.II]])
def test_only_a_one_lead_profile_tells_of_no_rl(leads):
    channels = tuple(Channel(str(lead), lead) for lead in leads)
    found = Found("files", {"driver": "folder"}, channels, np.zeros((len(leads), 9)), 200, 1)
    assert ("[no-rl]" in profile_text(found)) == (len(leads) == 1)
