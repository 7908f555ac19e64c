"""A monitor that sends the simulated EUT's output through the `hl7` package's client."""

from datetime import UTC, datetime, timedelta

import numpy as np
from hl7.client import MLLPClient

from ecgtester.drivers.sim.reports import DISPLAYED
from ecgtester.planning.plan import prepare
from ecgtester.signals.documents.document import dump

from .eut_link import free_port
from .eut_runs import bundled, run_on
from .world import World

PATIENT = "PID|||P77031||Zeugma^Ottilie||19500101|F"
RATE = "147842^MDC_ECG_HEART_RATE^MDC"
EVENTS = {
    "alarm_high": "196652^MDC_EVT_HI_VAL_GT_LIM^MDC",
    "alarm_low": "196674^MDC_EVT_LO_VAL_LT_LIM^MDC",
    "alarm_asystole": "199684^MDC_EVT_ECG_ASYSTOLE^MDC",
}
RATES = """format: 1
steps:
  - id: heart-rate
    with: {source: "qrs-t(heart_rate=100 /min)", settle: 12 s, observe: 3 s}
    limits: {accuracy: 10 %}
"""
STEP = 0.001221  # mV
_BLOCK = 500  # samples


def stamp(seconds, fine=False):
    moment = datetime(2026, 1, 5, 23, 59, 50, tzinfo=UTC) + timedelta(seconds=seconds)
    return moment.strftime("%Y%m%d%H%M%S.%f")[: 19 if fine else 14] + "+0000"


def message(number, time, *segments, event="R01", bed="ICU^^7"):
    header = f"MSH|^~\\&|BENCH|LAB|||{stamp(time)}||ORU^{event}|{number}|P|2.6|||AL|NE"
    return "\r".join([header, PATIENT, f"PV1||I|{bed}", *segments]) + "\r"


def wave(start, end, counts, lead="131330^MDC_ECG_ELEC_POTL_II^MDC"):
    return [
        f"OBR|1||1^BENCH|CONTINUOUS WAVEFORM|||{stamp(start, True)}|{stamp(end, True)}",
        f"OBX|1|NA|{lead}|1.7.6.1|{'^'.join(map(str, counts))}||||||R",
        "OBX|2|NM|0^MDC_ATTR_SAMP_RATE^MDC|1.7.6.1.1|500|264640^MDC_DIM_HZ^MDC|||||R",
        f"OBX|3|NM|2381^MDC_ATTR_NU_MSMT_RES^MDC|1.7.6.1.2|{STEP}|266418^MDC_DIM_MILLI_VOLT^MDC",
        "OBX|4|NM|262196^MDC_EVT_INOP^MDC|1.7.6.1.3|32767||||||R",
    ]


def rate(time, value):
    return [
        f"OBR|1||1^BENCH|182777000^monitoring of patient^SCT|||{stamp(time)}",
        f"OBX|1|NM|{RATE}|1.7.4.147842|{value}|264864^MDC_DIM_BEAT_PER_MIN^MDC|||||R",
    ]


def alarm(time, name, sounds, source=RATE):
    return [
        f"OBR|1||1^BENCH|196616^MDC_EVT_ALARM^MDC|||{stamp(time)}",
        f"OBX|1|CWE|196616^MDC_EVT_ALARM^MDC|1.7.4.1.1|{EVENTS[name]}||||||R",
        f"OBX|2|NM|{source}|1.7.4.1.2|140||40-130||||R",
        f"OBX|3|ST|68481^MDC_ATTR_EVENT_PHASE^MDC|1.7.4.1.3|{'start' if sounds else 'end'}",
        f"OBX|4|ST|68482^MDC_ATTR_ALARM_STATE^MDC|1.7.4.1.4|{'active' if sounds else 'inactive'}",
    ]


class Monitor:
    """Sends lead II in blocks of a second, the rate every `interval`, and alarms as they change.

    `network` gets a message's kind, the time and its text, and gives (delay, text) for each copy.
    """

    def __init__(self, *faults, waveforms=True, interval=1, network=None):
        usual = ["eut.leads=[II]", "eut.rate_meter=true", "eut.highpass=0.5 Hz"]
        self.world = World(*usual, *faults)
        self.world.tick = 0.25
        self.port = free_port()
        self.waveforms = waveforms
        self._interval = interval
        self._network = network or (lambda kind, time, text: [(0, text)])
        self._samples, self._under_way, self._sounding = np.zeros(0), [], {}
        self._client = None
        self._number = self._blocks = self._read_until = self._rate_due = 0
        self.world.listeners.append(self._hear)
        self.world.after.append(self._send)

    def _hear(self, samples):
        self._samples = np.append(self._samples, samples[0])

    def _post(self, kind, segments, event="R01"):
        now = self.world.now()
        self._number += 1
        text = message(self._number, now, *segments, event=event)
        self._under_way += [(now + late, it) for late, it in self._network(kind, now, text)]

    def _send(self):
        now = self.world.now()
        while len(self._samples) >= _BLOCK:
            block, self._samples = np.split(self._samples, [_BLOCK])
            counts = np.round(block / STEP).astype(int)
            if self.waveforms:
                self._post("wave", wave(self._blocks, self._blocks + 1, counts))
            self._blocks += 1
        shown = self.world.rig.eut.reports_since(self._read_until)
        shown = [it for it in shown if it.time > self._read_until and it.name in DISPLAYED]
        for report in shown:
            if report.name == "heart_rate" and now >= self._rate_due:
                self._post("rate", rate(now, f"{report.value:g}" if report.value else -999))
                self._rate_due = now + self._interval
            elif report.name in EVENTS and self._sounding.get(report.name, 0) != report.value:
                self._sounding[report.name] = report.value
                self._post("alarm", alarm(now, report.name, report.value), "R40")
        self._read_until = max([self._read_until, *(it.time for it in shown)])
        due = [text for time, text in self._under_way if time <= now]
        self._under_way = [pair for pair in self._under_way if pair[0] > now]
        for text in due:
            self._client = self._client or MLLPClient("127.0.0.1", self.port)
            self._client.socket.settimeout(10)
            assert b"\rMSA|A" in self._client.send_message(text)

    def hang_up(self):
        if self._client:
            self._client.close()
        self._client = None

    def profile(self, folder, **keys):
        data = bundled("hl7-monitor") | {"leads": ["II"], "controls": {"driver": "simulated"}}
        data["capture"] |= {"port": self.port, "waveforms": self.waveforms, **keys}
        path = folder / "eut.yaml"
        path.write_text(dump(data), encoding="utf-8")
        return path

    def run(self, folder, sequence, only=(), profile=None, **keys):
        plan = prepare(sequence, eut=profile or self.profile(folder, **keys), only=only)
        try:
            return run_on(self.world, plan, folder)
        finally:
            self.hang_up()
