"""The questions, refusals and output of `connect`."""

import pytest

from ecgtester.files.load import load_profile
from support.senders import waves


@pytest.fixture(autouse=True)
def exports(tmp_path):
    (tmp_path / "out" / "today").mkdir(parents=True)
    rows = "".join(f"{a},{b}\n" for a, b in waves(2, 5000).T.tolist())
    (tmp_path / "out" / "today" / "one.csv").write_text(f"CH1,CH2\n{rows}", encoding="utf-8")


def test_it_asks_for_what_the_eut_does_not_state(cli, tmp_path):
    done = cli("connect out --out eut.yaml", typed="500\nmV\n500\nV1\nV1, -\n")
    profile = load_profile(tmp_path / "eut.yaml")
    assert (list(map(str, profile.leads)), profile.rate) == (["V1"], 500)
    assert (profile.capture.pattern, profile.capture.length) == ("*/*.csv", 10)
    assert "there are 2 channels" in done.stderr
    assert "Step of essentials" in done.stdout
    assert "starts on time" in done.stdout


def test_yes_takes_a_guess_and_says_so(cli, tmp_path):
    cli("connect out/today/one.csv --out eut.yaml --rate 500 --unit mV --yes")
    assert "leads are a guess" in (tmp_path / "eut.yaml").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("out --out eut.yaml --rate 500 --yes", "Give --unit"),
        ("out --out one.yaml", "is there already"),
        ("out", "--out"),
        ("nowhere --out eut.yaml", "no such file, folder or serial port"),
        ("ftp://127.0.0.1:1 --out eut.yaml", "an address is one of"),
        ("socket://127.0.0.1 --out eut.yaml", "is not a port"),
    ],
)
def test_bad_input_writes_nothing(refusal, tmp_path, line, words):
    assert words in refusal(f"connect {line}")
    assert not (tmp_path / "eut.yaml").exists()


def test_the_serial_ports_are_listed(cli, monkeypatch):
    monkeypatch.setattr("ecgtester.connecting.sources.serial_ports", lambda: [("COM7", "[b]USB")])
    assert "[b]USB" in cli("connect").stdout
