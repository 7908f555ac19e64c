"""The EUT's profile: its leads and controls, and how its output is captured."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache, cached_property
from typing import TYPE_CHECKING, Annotated, Literal

from pydantic import AfterValidator, Field, SerializeAsAny

from ecgtester.drivers import user_code
from ecgtester.drivers.by_hand import ByHand
from ecgtester.drivers.sections import CaptureSection, ControlsSection, Section, Sight
from ecgtester.drivers.sim.cardiograph import Cardiograph
from ecgtester.drivers.sim.device_sections import Controls as SimulatedControls
from ecgtester.drivers.sim.properties import Properties
from ecgtester.signals import units
from ecgtester.signals.documents.document import Document, Remark
from ecgtester.signals.errors import InputError
from ecgtester.signals.leads import TWELVE_LEADS, Electrode
from ecgtester.signals.schema import (
    Duration,
    Gain,
    LeadName,
    Model,
    PositiveVoltage,
    Several,
    quantity,
)

from ..model.trial import Eut
from ..model.wording import GS1_SEPARATOR, GS1_SEPARATOR_SHOWN, checked_text, serial_text
from .driver_sections import with_drivers
from .particulars import Particulars

if TYPE_CHECKING:
    from ecgtester.signals.interpreting.criteria import Criteria

FORMAT = 1
ROLES: dict[str, type[Section]] = {"capture": CaptureSection, "controls": ControlsSection}
_USER_CODE = ("firmware", "analyser")  # the properties that name code
_LEAST_DEFERRED_LATENCY = 0.5  # s, for a capture that is one long recording

Feature = Literal[
    "st-mode",
    "lead-selector",
    "neonatal",
    "infant",
    "sync-pulse",
    "pace-recording",
    "analogue",
    "interval-measurement",
    "amplitude-measurement",
    "beat-labels",
    "st-deviation",
    "interpretation",
    "late-potentials",
    "no-rl",
    "narrow-band",
]


def checked_pattern(text: str) -> str:
    """Return the text if it is a regular expression, or else raise InputError."""
    try:
        re.compile(text)
    except (re.error, RecursionError, OverflowError) as error:
        raise InputError(f"{text} is not a regular expression: {error}.") from None
    return text


class Settling(Model):
    """How long the EUT takes to show a change, and how the bench may shorten the wait."""

    # From a change at the input until the output shows it in full: delay, buffers and filters.
    latency: Annotated[float, quantity(units.TIME, "0 s", "60 s")] = 1.3
    time_constant: Duration = 3.2  # of the baseline; 3.2 s is a 0.05 Hz high-pass
    longest_wait: Duration = 180.0
    # With a live capture: wait only for the latency that is measured, which must not vary;
    # and drive the baseline to its goal, rather than wait for it.
    steady: bool = False
    hasten: bool = True
    # The DC that it takes between any two electrodes. Hastening uses what an offset leaves.
    offset_range: PositiveVoltage | None = None


class Profile(Model):
    """An EUT: its leads, rate and features, and how it is captured and controlled."""

    format: int = FORMAT
    title: Remark = ""
    particulars: Particulars = Field(default_factory=dict)  # for reports: manufacturer, model...
    leads: Annotated[Several[LeadName], Field(min_length=1)] = TWELVE_LEADS
    rate: Annotated[float, quantity(units.FREQUENCY, "50 Hz", "50 kHz")]
    gains: Annotated[Several[Gain], Field(min_length=1)] = (10.0,)
    mains_filter: bool = False  # whether it has one that can be switched
    features: Several[Feature] = ()
    declares: dict[str, str] = Field(default_factory=dict)  # facts that inspections ask for
    codes: dict[str, Several[str]] = Field(default_factory=dict)  # ours, for each of its statements
    serial_pattern: Annotated[str, AfterValidator(checked_pattern)] = ""  # a regular expression
    settling: Settling = Settling()
    capture: SerializeAsAny[CaptureSection]
    controls: SerializeAsAny[ControlsSection] = ByHand(driver="operator")
    simulation: Properties = Properties()

    @property
    def simulated(self) -> bool:
        """Whether the EUT is the simulated one."""
        return self.capture.simulated

    def criteria(self) -> "Criteria":
        """Return the criteria by which the simulated EUT interprets an ECG."""
        from .criteria import load_criteria

        return load_criteria("adult", self.simulation.thresholds)

    def simulated_eut(self) -> Cardiograph:
        """Return a simulated machine with this profile's properties, just switched on."""
        properties = self.simulation
        if "no-rl" in self.features:  # to the circuit, that is an RL wire which leads nowhere
            properties = properties.model_copy(update={"dead": (*properties.dead, Electrode.RL)})
        return Cardiograph(properties, self.leads, self.rate, cache(self.criteria))

    def checked_serial(self, text: str) -> str:
        """Return a serial as it goes on the record. Raises InputError unless it fits."""
        serial = checked_text("serial", serial_text(str(text))) or ""
        forms = (serial, serial.replace(GS1_SEPARATOR_SHOWN, GS1_SEPARATOR))
        if self.serial_pattern and not any(re.fullmatch(self.serial_pattern, f) for f in forms):
            raise InputError(
                f"the serial '{serial}' does not fit the pattern {self.serial_pattern}"
            )
        return serial

    @cached_property
    def sight(self) -> Sight:
        """What the capture can observe of this EUT."""
        return self.capture.sight(self.leads, self.rate)

    @property
    def eut(self) -> Eut:
        """All that an item may know of this EUT."""
        sight = self.sight
        features: set[str] = set(self.features)
        if self.mains_filter:
            features.add("mains-filter")
        return Eut(
            leads=self.leads,
            rate=self.rate,
            gains=self.gains,
            latency=self.settling.latency,
            features=frozenset(features),
            declared=self.declares,
            waveform=sight.waveform,
            own_clock=sight.waveform and sight.rate is None,
            reports=sight.reports,
            codes=self.codes,
            live=sight.live,
            printed=sight.drawn is not None,
            deferred=sight.deferred,
        )


def read_profile(document: Document, runs_code: bool = True) -> Profile:
    """Check an EUT's file and return its profile. Raises InputError at the place of a mistake.

    Unless `runs_code`, the firmware and the analyser that it names are left out.
    """
    document.check_format(FORMAT)
    if not runs_code:
        for role in _USER_CODE:
            document = document.override(("simulation", role), "null", "")
    profile = with_drivers(document, ROLES).validate(Profile)
    if profile.simulated and "controls" not in document.data:
        profile = profile.model_copy(update={"controls": SimulatedControls(driver="simulated")})
    with _blaming(document, "capture"):
        if profile.sight.deferred and profile.settling.latency < _LEAST_DEFERRED_LATENCY:
            raise InputError(f"it needs a settling.latency of {_LEAST_DEFERRED_LATENCY} s or more.")
    with _blaming(document, "controls"):
        profile.controls.check(profile.capture)
    if profile.simulation.thresholds:
        with _blaming(document, "simulation", "thresholds"):
            profile.criteria()
    for role in _USER_CODE:
        if name := getattr(profile.simulation, role):
            with _blaming(document, "simulation", role):
                user_code.load(name, role)
    return profile


@contextmanager
def _blaming(document: Document, *place: str) -> Iterator[None]:
    """Give any InputError from the block this place in the document."""
    try:
        yield
    except InputError as error:
        raise document.error(place, str(error)) from error
