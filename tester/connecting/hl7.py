"""Listens to what a monitor sends as HL7, to find its leads, rate and reports."""

import numpy as np

from ecgtester.drivers.capture.arrivals import POLL
from ecgtester.drivers.capture.hl7.joining import Joiner
from ecgtester.drivers.capture.hl7.messages import Message, UnreadableError
from ecgtester.drivers.capture.hl7.receiver import Receiver, Sender
from ecgtester.drivers.capture.hl7.shown import HEART_RATE, shown_in
from ecgtester.drivers.capture.hl7.waves import Block, blocks_in
from ecgtester.drivers.capture.listening import listening_at
from ecgtester.drivers.roles import RealClock
from ecgtester.signals import units
from ecgtester.signals.errors import InputError
from ecgtester.signals.formats.source import parse_scale
from ecgtester.signals.leads import Lead

from .found import Channel, Found
from .given import Given

_ALARMS = ["alarm_low", "alarm_high", "alarm_asystole"]
_MOST_BLOCKS = 100  # that are kept of each lead
_ANY_RATE = 500.0  # Hz; a profile needs one, even where no sample is ever seen
_NO_WAVES = (
    "No ECG waveform came, so only steps that read rates and alarms can run, and 'leads' and "
    "'rate' are stand-ins. If the monitor can send waveforms, switch that on and connect again."
)
_NO_RATE = "No heart rate came. If the monitor sends one, add heart_rate to 'reports'."
_NO_ALARMS = f"No alarm came. If the monitor sends them, add {', '.join(_ALARMS)} to 'reports'."
_ONE_BED = "If a gateway sends other beds too, name the EUT's under 'bed'."


class _Heard:
    """What the messages have held so far."""

    def __init__(self) -> None:
        self.blocks: dict[Lead, list[Block]] = {}
        self.reports: set[str] = set()
        self.application = ""

    def hear(self, message: Message) -> None:
        self.application = message.header.parts(3)[0]
        self.reports |= {shown.name for shown in shown_in(message, {})}
        for block in blocks_in(message):
            if block.values.size and len(self.blocks.get(block.lead, ())) < _MOST_BLOCKS:
                self.blocks.setdefault(block.lead, []).append(block)


def look_at_hl7(source: str, given: Given) -> Found:
    """Describe the capture of a monitor that sends to `hl7://HOST:PORT`."""
    where = listening_at(source)
    heard = _Heard()
    receiver = Receiver(Sender(address=where.address, port=where.port), heard.hear)
    clock = given.clock or RealClock()
    receiver.open()
    try:
        given.tell(f"Listening on {where.place} for {given.wait:g} s. Start the monitor's export.")
        began = clock.now()
        while not (heard.blocks or heard.reports):
            if clock.now() > began + given.wait:
                raise receiver.silence("ECG waveform, heart rate or alarm", given.wait)
            given.check()
            clock.sleep(POLL)
            receiver.catch_up()
        began = clock.now()
        while clock.now() < began + given.seconds:
            given.check()
            clock.sleep(POLL)
            receiver.catch_up()
    finally:
        receiver.server.close()

    has_rate, has_alarms = HEART_RATE in heard.reports, bool(heard.reports & set(_ALARMS))
    capture: dict[str, object] = {"driver": "hl7", "address": where.address, "port": where.port}
    capture["sender"] = receiver.peer
    if heard.application:
        capture["application"] = heard.application
    capture["waveforms"] = bool(heard.blocks)
    capture["reports"] = [HEART_RATE] * has_rate + _ALARMS * has_alarms
    notes = (_NO_RATE,) * (not has_rate) + (_NO_ALARMS,) * (not has_alarms) + (_ONE_BED,)
    if heard.blocks:
        return _with_waveforms(heard, capture, notes, given)
    channels = (Channel("II", Lead.II),)
    rate = given.rate or _ANY_RATE
    what = "rates and alarms by HL7"
    return Found(what, capture, channels, np.zeros((1, 0)), rate, 1.0, notes=(_NO_WAVES, *notes))


def _with_waveforms(
    heard: _Heard, capture: dict[str, object], notes: tuple[str, ...], given: Given
) -> Found:
    blocks = [block for found in heard.blocks.values() for block in found]
    rate = given.rate or blocks[0].rate
    is_scaled = all(block.scale for block in blocks)
    scale: float | None = 1.0
    if not is_scaled:
        scale = capture["scale"] = parse_scale(given.unit) if given.unit else None
    elif step := _step(blocks):
        capture["step"] = units.write(step, units.VOLTAGE)
    if rate:  # so that what a run would refuse shows here
        joiner = Joiner(list(heard.blocks), rate, None if is_scaled else scale or 1.0)
        try:
            for block in blocks:
                joiner.add(block)
        except UnreadableError as error:
            raise InputError(f"the waveforms cannot be used: {error}.") from None
    rows = [
        np.concatenate([it.values * ((is_scaled and it.scale) or 1.0) for it in found])
        for found in heard.blocks.values()
    ]
    samples = np.array([row[: min(map(len, rows))] for row in rows])
    channels = tuple(Channel(str(lead), lead) for lead in heard.blocks)
    return Found("waveforms by HL7", capture, channels, samples, rate, scale, notes=notes)


def _step(blocks: list[Block]) -> float:
    """Return the stated resolution in mV, or 0 unless the samples are whole counts of it."""
    step = max(block.scale or 0.0 for block in blocks)
    has_fractions = any((block.values % 1 > 0).any() for block in blocks)
    return 0.0 if has_fractions or step >= 1 else step  # a flat trace in mV is whole too
