"""The dialects of HL7 that monitors speak, and the listener's answers and bounds."""

import socket

import numpy as np
import pytest
from hl7 import parse as parse_independently
from hl7.client import MLLPClient

from ecgtester.drivers.capture.decoding import Damage, Samples
from ecgtester.drivers.capture.hl7.joining import Joiner
from ecgtester.drivers.capture.hl7.messages import UnreadableError, parse
from ecgtester.drivers.capture.hl7.mllp import LARGEST_FRAME, MOST_CONNECTIONS
from ecgtester.drivers.capture.hl7.receiver import Receiver, Sender
from ecgtester.drivers.capture.hl7.shown import shown_in
from ecgtester.drivers.capture.hl7.waves import blocks_in
from ecgtester.drivers.errors import DeviceLostError
from ecgtester.signals.leads import Lead
from support.eut_link import free_port
from support.hl7_monitor import RATE, alarm, message, rate, stamp, wave

LEAD_I = "131329^MDC_ECG_ELEC_POTL_I^MDC"
OBR = f"OBR|1|||69121^MDC_OBS_WAVE_CTS|||{stamp(0, True)}"


def read(*segments, **keys):
    return parse(message(1, 0, *segments, **keys).encode())


@pytest.mark.parametrize(
    "saved",
    [
        lambda text: text.encode(),
        lambda text: text.replace("\r", "\r\n").encode("utf-8-sig"),
        lambda text: text.replace("Ottilie", "Jörg").encode("latin-1"),
        lambda text: text.replace("|", "#").replace("^", "$").encode(),
    ],
)
def test_a_block_reads_in_millivolts(saved):
    [block] = blocks_in(parse(saved(message(1, 0, *wave(0, 0.01, [0, 408, 816, 32767, -408])))))
    assert (block.lead, block.rate) == (Lead.II, 500)
    expected = [0, 0.498, 0.996, np.nan, -0.498]
    np.testing.assert_allclose(block.values * block.scale, expected, atol=1e-3)


@pytest.mark.parametrize(
    ("unit", "rows", "scale"),
    [
        ("10.mV/4096", [], 10 / 4096),
        ("µV", [], 1e-3),
        ("262656^MDC_DIM_DIMLESS", [], None),
        ("uV", ["OBX|2|NM|67945^MDC_ATTR_SA_MSMT_RES||2.5"], 2.5e-3),
        ("", ["OBX|2|NM|2327^X|1.1.2|5|266419^MDC_DIM_MICRO_VOLT"], 5e-3),
        ("", ["OBX|2|NM|2327^X|1.1.2|5"], None),
        ("", ["OBX|2|NA|150452^PLETH|1.2|1^2", "OBX|3|NM|2327^X|1.2.1|5|mV"], None),
        ("", ["OBX|2|NA|150452^PLETH|1.2|1^2", "OBX|3|NM|2327^X|1.1.1|5|mV"], 5),
    ],
)
def test_the_scale_is_read_and_never_guessed(unit, rows, scale):
    [block] = blocks_in(read(OBR, f"OBX|1|NA|{LEAD_I}|1.1|1^2|{unit}", *rows))
    assert block.scale == pytest.approx(scale)


def test_an_alarms_snippet_is_not_the_stream():
    assert not list(blocks_in(read("OBR|1|||69122^X", f"OBX|1|NA|{LEAD_I}|1.1|1^2|mV")))


def test_a_time_with_no_zone_has_that_of_the_header():
    text = message(1, 0, *rate(0, 80)).replace("+0000", "+0530", 1).replace("+0000", "")
    found = parse(text.encode())
    assert next(shown_in(found, {})).made == found.header.stamp(7)


def joined(*waves, leads=(Lead.II,)):
    joiner = Joiner(leads, 500, None)
    return [piece for it in waves for block in blocks_in(read(*it)) for piece in joiner.add(block)]


def test_leads_in_separate_messages_are_joined_and_a_lost_one_is_a_gap():
    first = [wave(at, at + 1, [at] * 500, LEAD_I) for at in range(3)]
    second = [wave(at, at + 1, [-at] * 500) for at in range(3)]
    came = [first[0], second[0], first[1], second[2], first[2], second[1], first[2]]
    before, gap, after = joined(*came, leads=(Lead.I, Lead.II))
    assert isinstance(before, Samples) and gap.lost == 500
    np.testing.assert_allclose(after.values[:, 0], [2 * 0.001221, -2 * 0.001221])


@pytest.mark.parametrize("second", [(1, 2, 480), (1.1, 2.1, 500), (0.9, 1.9, 500), (1, 3, 500)])
def test_a_block_that_does_not_fit_its_times_is_a_gap(second):
    start, end, count = second
    pieces = joined(wave(0, 1, [0] * 500), wave(start, end, [0] * count))
    assert isinstance(pieces[0], Samples) and isinstance(pieces[1], Damage)


def test_blocks_whose_times_cannot_show_a_loss_are_refused():
    with pytest.raises(UnreadableError, match="fine enough"):
        joined([f"OBR|1||||||{stamp(0)}", *wave(0, 0.2, [0] * 100)[1:]])


@pytest.mark.parametrize(
    ("segments", "expected"),
    [
        (rate(0, 80), [("heart_rate", 80)]),
        (rate(0, -999), [("heart_rate", 0)]),
        (["OBX||NM|0002-4182^HR^MDIL|0|||||||X"], [("heart_rate", 0)]),
        (["OBX||NM|149530^MDC_PULS_OXIM_PULS_RATE|0|70"], []),
        (alarm(0, "alarm_high", True), [("alarm_high", 1)]),
        (alarm(0, "alarm_low", False), [("alarm_low", 0)]),
        (alarm(0, "alarm_low", True, source="150456^MDC_PULS_OXIM_SAT_O2^MDC"), []),
        (["OBX|1|ST|199684^X|1|Asystole", "OBX|2|ST|68481^X|2|start"], [("alarm_asystole", 1)]),
        (
            ["OBX|1|ST|196652^X", f"OBX|2|CWE|68480^X|2|{RATE}", "OBX|3|ST|68481^X|3|continue"],
            [("alarm_high", 1)],
        ),
        (["OBX||ST|0402-002A^^MDIL-ALERT|1|**hr high"], [("alarm_high", 1)]),
    ],
)
def test_rates_and_alarms(segments, expected):
    found = shown_in(read(*segments), {"alarm_high": ["HR High"]})
    assert [(it.name, it.value) for it in found] == expected


@pytest.fixture
def listen():
    opened = []

    def listen(**keys):
        heard, port = [], free_port()
        opened.append(Receiver(Sender(port=port, **keys), heard.append))
        opened[-1].open()
        return opened[-1], port, heard

    yield listen
    for receiver in opened:
        receiver.server.close()


def connected(port):
    return socket.create_connection(("127.0.0.1", port), timeout=10)


def is_closed(connection):
    try:
        return connection.recv(100) == b""
    except ConnectionError:
        return True


def test_each_message_is_answered_and_heard_once(listen):
    _, port, heard = listen(application="BENCH")
    text = message(41, 0, *rate(0, 80))
    with MLLPClient("127.0.0.1", port) as client:
        sent = (text, text, text.replace("BENCH|LAB", "WARD|LAB"), "hello")
        answers = [client.send_message(it).strip(b"\x0b\x1c\r").decode() for it in sent]
    codes = [str(parse_independently(answer).segment("MSA")) for answer in answers]
    assert codes == ["MSA|AA|41", "MSA|AA|41", "MSA|AR|41", "MSA|AE|"]
    assert len(heard) == 1 and "Zeugma" not in repr(heard)


def test_frames_may_be_split_and_merged(listen):
    receiver, port, heard = listen()
    data = b"".join(b"\x0b%s\x1c\r" % message(n, n, *rate(n, 80)).encode() for n in range(3))
    with connected(port) as connection:
        for piece in (data[:7], data[7:-2], data[-2:]):
            connection.sendall(piece)
            receiver.catch_up()
        answers = b""
        while answers.count(b"MSA|AA") < 3:
            answers += connection.recv(1000)
    assert len(heard) == 3


def test_another_sender_is_turned_away(listen):
    receiver, port, _ = listen(sender="192.0.2.10")
    with connected(port) as connection:
        assert is_closed(connection)
    assert "not the 'sender'" in str(receiver.silence("message", 1))


def test_sizes_and_connections_are_bounded(listen):
    _, port, _ = listen()
    connections = [connected(port) for _ in range(MOST_CONNECTIONS + 1)]
    assert is_closed(connections[0])
    connections[1].sendall(b"\x0b" + b"1" * LARGEST_FRAME)
    assert is_closed(connections[1])
    for connection in connections:
        connection.close()


def test_a_port_that_is_taken_is_named(listen):
    _, port, _ = listen()
    with pytest.raises(DeviceLostError, match=f"Cannot listen on 127.0.0.1:{port}"):
        Receiver(Sender(port=port), print).open()
