"""The page that shows the trace behind one measurement, over the screen that asked for it."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, ClassVar

from rich.text import Text
from textual.app import ComposeResult
from textual.binding import Binding, BindingType

from ecgtester.signals.errors import printable
from ecgtester.signals.recording import Recording

from ..model.measurement import Measurement
from ..model.result import StepResult
from ..model.wording import limit_text, place_text, value_text
from ..reports.expected import Stimuli
from ..results.stored import Evidence, read_evidence, read_recording, read_result
from ..results.telling import telling, telling_measurement
from .outcome import badge
from .page import Page, Words
from .plot import Plot
from .traces import Scale, TraceView

if TYPE_CHECKING:
    from ..reports.pictures import Panel

_LONGEST = 6.0  # s in view of all leads
_NO_TRACE = (
    "This measurement has no trace. It comes from a typed reading, from a value that the EUT "
    "reported or from the station's own inputs, or else the run kept no recording of it."
)
_NO_MEASUREMENT = "This step measured nothing, so it has no trace."


@dataclass(frozen=True)
class Finding:
    """The pictures of one measurement, as a report would draw them."""

    panels: list["Panel"]  # each with its scale, and the measurement's own trial first
    caption: str
    recording: Recording | None  # of that trial, with all its leads


def read_finding(
    folder: Path, step: StepResult, measurement: Measurement, entire: bool = False
) -> Finding:
    """Read a measurement's pictures from the run's folder. `entire` is for all of its trial."""
    from ..reports.pictures import scales
    from ..reports.traces import finding_panels

    evidence = read_evidence(folder).get(step.id, Evidence())
    stimuli = Stimuli(folder, replace(read_result(folder), steps=(step,)))
    panels, caption = finding_panels(step, folder, evidence, stimuli, measurement, entire)
    scaled = [replace(p, scale=scale) for p, scale in zip(panels, scales(panels), strict=True)]
    found = telling(folder, [measurement], stimuli.placed(step.id, evidence))
    place = found.view.trial.recording if found and panels else None
    recording = read_recording(folder, place) if place else None
    return Finding(sorted(scaled, key=lambda panel: panel.for_comparison), caption, recording)


def measurement_text(measurement: Measurement) -> Text:
    """Return all that is known of a measurement, after its verdict."""
    words = f" {measurement.name} {value_text(measurement)}"
    words += f", limit {limit_text(measurement).strip() or 'none'}"
    if measurement.where:
        words += f" ({place_text(measurement.where)})"
    if measurement.marginal:
        words += ", marginal"
    if measurement.flaw:
        words += f": {measurement.flaw}"
    return badge(measurement.verdict) + Text(printable(words))


class TracePage(Page):
    """Shows the trace behind a measurement, or else behind the step's worst, from `folder`."""

    TOPIC = "trace"
    DEFAULT_CSS = "TracePage #no-trace { padding: 1 2; }"
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("escape", "dismiss", "Back"),
        Binding("plus", "zoom(2, 1)", "In", tooltip="Zoom in on the time"),
        Binding("equals_sign", "zoom(2, 1)", show=False),  # the same key, without Shift
        Binding("minus", "zoom(0.5, 1)", "Out", tooltip="Zoom out of the time"),
        Binding("left", "pan(-0.25, 0)", "Look earlier", show=False),
        Binding("right", "pan(0.25, 0)", "Look later", show=False),
        Binding("pageup", "zoom(1, 2)", "Make the trace taller", show=False),
        Binding("pagedown", "zoom(1, 0.5)", "Make the trace flatter", show=False),
        Binding("up", "pan(0, 0.25)", "Look higher", show=False),
        Binding("down", "pan(0, -0.25)", "Look lower", show=False),
        Binding("0", "reset", "Undo the zoom", show=False),
        Binding("n", "next", "Next", tooltip="The next picture of this measurement"),
        Binding("w", "entire", "Whole", tooltip="The whole trial, or its telling part"),
        Binding("e", "lines", "Lines", tooltip="The expected line, the recorded one, or both"),
        Binding("v", "view", "Leads", tooltip="All leads of the trial, or the measured one"),
    ]

    def __init__(
        self, folder: Path, step: StepResult, measurement: Measurement | None = None
    ) -> None:
        super().__init__()
        self._folder = folder
        self._step = step
        self._measurement = measurement or telling_measurement(step.measurements)
        self._found = Finding([], "", None)
        self._index = 0  # of the panel in view
        self._entire = False
        self._all_leads = False

    def body(self) -> ComposeResult:
        """Lay out the plot, and what may take its place: all leads, or why there is no trace."""
        yield Plot()
        yield TraceView("All leads").add_class("filler")
        yield Words(id="no-trace", classes="filler")

    def on_mount(self) -> None:
        """Read the recording from disk, and show it."""
        self._explain("Reading the trace…" if self._measurement else _NO_MEASUREMENT)
        self.say(measurement_text(self._measurement) if self._measurement else self._step.reason)
        self._read()

    def check_action(self, action: str, parameters: tuple[object, ...]) -> bool:
        """Offer only the keys that can act on what is in view."""
        panels = [] if self._all_leads else self._found.panels
        if action == "view":
            return bool(self._found.recording)
        if action == "entire":
            return bool(panels and self._found.recording)
        if action == "next":
            return len(panels) > 1
        if action == "lines":
            return bool(panels and panels[self._index].expected and panels[self._index].recorded)
        return bool(panels) or action not in ("zoom", "pan", "reset")

    def action_zoom(self, across: float, up: float) -> None:
        """Enlarge the plot by these factors."""
        self.query_one(Plot).zoom(across, up)

    def action_pan(self, across: float, up: float) -> None:
        """Move the view by these shares of its width and its height."""
        self.query_one(Plot).pan(across, up)

    def action_reset(self) -> None:
        """Show the picture as it was at first."""
        self._show(self._found)

    def action_next(self) -> None:
        """Show the next picture, or after the last the first."""
        self._index += 1
        self._show(self._found)

    def action_entire(self) -> None:
        """Switch between the telling part of the trial and all of it."""
        self._entire = not self._entire
        self._read()

    def action_lines(self) -> None:
        """Show each line alone in turn, since one may hide the other."""
        self.query_one(Plot).next_lines()

    def action_view(self) -> None:
        """Switch between the lead of the measurement and all leads."""
        self._all_leads = not self._all_leads
        self._show(self._found)

    def _read(self) -> None:
        if measurement := self._measurement:
            wanted = (self._folder, self._step, measurement, self._entire)
            self.fetch(lambda: read_finding(*wanted), self._show, self._explain)

    def _explain(self, text: str) -> None:
        self.words("no-trace").show(text)
        self._reveal("#no-trace")

    def _reveal(self, selector: str) -> None:
        for each in ("Plot", "TraceView", "#no-trace"):
            self.query_one(each).display = each == selector
        self.refresh_bindings()

    def _show(self, found: Finding) -> None:
        self._found = found
        if not (found.panels and self._measurement):
            self._explain(_NO_TRACE)
            return
        caption = printable(found.caption.removeprefix("Shown:"))
        self.say(badge(self._measurement.verdict) + Text(caption))
        self._index %= len(found.panels)
        if self._all_leads and found.recording:
            seconds = round(min(found.recording.duration, _LONGEST), 2)
            self.query_one(TraceView).show(found.recording, Scale(seconds=seconds))
            self._reveal("TraceView")
            return
        panel = found.panels[self._index]
        title = f"{self._step.id}: {panel.title}"
        if len(found.panels) > 1:
            title += f" ({self._index + 1} of {len(found.panels)})"
        plot = self.query_one(Plot)
        plot.border_title = Text(printable(title))
        plot.border_subtitle = "Arrows pan, PgUp and PgDn scale, 0 resets"
        plot.show(panel)
        self._reveal("Plot")
