"""The public names with which a plug-in adds items, captures, drivers and file formats.

The bundled ones are built from the same parts.
"""

from ecgtester.drivers.roles import (
    Capture,
    Captured,
    Controls,
    Generator,
    MainsSource,
    Meter,
    Readback,
    Relays,
    Report,
    Take,
)
from ecgtester.drivers.routing import Drive
from ecgtester.drivers.sections import (
    CaptureSection,
    Context,
    ControlsSection,
    GeneratorSection,
    MainsSection,
    MeterSection,
    ReadbackSection,
    RelaysSection,
    Sight,
    SourceSection,
)
from ecgtester.drivers.settings import Settings
from ecgtester.drivers.source import Tester
from ecgtester.signals.formats.source import Format, Hints, Source, held_whole
from ecgtester.signals.plugins import register
from ecgtester.signals.schema import (
    Duration,
    ElectrodeName,
    Frequency,
    LeadName,
    Model,
    Several,
    SineAmplitude,
    Tolerance,
    Voltage,
)

from .items.item import Item
from .model.errors import CannotJudgeError, NotApplicableError, NotCoveredError
from .model.measurement import Cause, Gap
from .model.trial import Eut, Observation, Trial, Wanted

__all__ = [
    "CannotJudgeError",
    "Capture",
    "CaptureSection",
    "Captured",
    "Cause",
    "Context",
    "Controls",
    "ControlsSection",
    "Drive",
    "Duration",
    "ElectrodeName",
    "Eut",
    "Format",
    "Frequency",
    "Gap",
    "Generator",
    "GeneratorSection",
    "Hints",
    "Item",
    "LeadName",
    "MainsSection",
    "MainsSource",
    "Meter",
    "MeterSection",
    "Model",
    "NotApplicableError",
    "NotCoveredError",
    "Observation",
    "Readback",
    "ReadbackSection",
    "Relays",
    "RelaysSection",
    "Report",
    "Settings",
    "Several",
    "Sight",
    "SineAmplitude",
    "Source",
    "SourceSection",
    "Take",
    "Tester",
    "Tolerance",
    "Trial",
    "Voltage",
    "Wanted",
    "held_whole",
    "register",
]
