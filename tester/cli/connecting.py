"""`connect`: looks at what an EUT sends, and writes its profile."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, TypeVar

import typer

from ecgtester.signals import units
from ecgtester.signals.errors import InputError, printable
from ecgtester.signals.text import user_path

from . import options
from .options import option, positive
from .tables import console, print_table
from .trouble import TROUBLE, complain, reporting_trouble

if TYPE_CHECKING:
    from ..connecting.found import Found
    from ..connecting.given import Given

commands = typer.Typer()

_Answer = TypeVar("_Answer")
_TRACE_WIDTH = 44  # characters
_TRACE_SECONDS = 3.0
_LONGEST_WATCH = 60.0  # s
_SCALE = "What voltage does the number 1 stand for, by the EUT's design (as 1 uV or 4.88 uV)?"


@commands.command(context_settings=options.KEEP_STRAY_WORDS)
@reporting_trouble()
def connect(
    context: typer.Context,
    source: Annotated[
        str | None,
        typer.Argument(
            metavar="[SOURCE]",
            help="A file, a folder, a serial port, or socket://, dicom:// or hl7://HOST:PORT. "
            "With none, the serial ports are listed.",
        ),
    ] = None,
    out: Annotated[Path | None, option("PROFILE", "The profile to write.")] = None,
    rate: Annotated[str | None, option("HZ", "The EUT's nominal sample rate.")] = None,
    unit: Annotated[str | None, option("U", 'What the number 1 stands for: uV, "4.88 uV".')] = None,
    leads: Annotated[str | None, option("NAMES", "Each channel's lead, as I,II,-,V1.")] = None,
    baud: Annotated[
        int | None, typer.Option(metavar="N", min=50, max=50_000_000, help="Default: try each.")
    ] = None,
    start: Annotated[str | None, option("TEXT", r"What starts the stream, as START\r\n.")] = None,
    watch: Annotated[str, option("S", "How long to watch a stream.")] = "4",
    wait: Annotated[str, option("S", "How long to listen for the EUT.")] = "120",
    speed: options.Speed = None,
    gain: options.PageGain = None,
    page_layout: options.PageLayout = None,
    station: Annotated[
        str | None, option("S", "A station that the EUT is on, to find its leads and delay.")
    ] = None,
    yes: Annotated[bool, typer.Option("--yes", help="Take what was found without asking.")] = False,
) -> None:
    """Look at what an EUT sends, and write its profile."""
    from ..connecting.given import Given, parse_command
    from ..connecting.writing import check_free, write_profile
    from ..running.standalone import set_up
    from .terminal import Terminal

    options.refuse_stray_words(context.args)
    given = Given(
        rate=positive("--rate", rate, units.FREQUENCY),
        unit=unit,
        baud=baud,
        start=parse_command(start) if start else None,
        seconds=min(positive("--watch", watch, units.TIME) or 0, _LONGEST_WATCH),
        wait=positive("--wait", wait, units.TIME) or 0,
        speed=positive("--speed", speed, units.SPEED),
        gain=positive("--gain", gain, units.GAIN),
        layout=page_layout,
        tell=Terminal().tell,
    )
    if not source and not out:
        _list_ports()
        return
    if not out:
        raise InputError("name the profile to write, as in --out my-eut.yaml.")
    path = user_path(out)
    check_free(path)
    if station:
        set_up(station)  # so that a mistake in it shows before any wait
    found = _look(source or _choose_port(yes), given, yes)
    if leads:
        found = _with_leads(found, leads)
    _show(found)
    if not yes:
        found = _settle(found, ask_rate=not rate, ask_leads=not (leads or station))
    if station:
        found = _probe(found, station, yes)
    write_profile(found, path)
    _report(found, path, station)


def _list_ports() -> list[str]:
    from ..connecting.sources import serial_ports

    ports = serial_ports()
    if ports:
        print_table(["Serial port", "Description"], ports)
    else:
        print("This computer has no serial port. SOURCE may also be a file, folder or address.")
    return [name for name, _ in ports]


def _choose_port(yes: bool) -> str:
    ports = _list_ports()
    only = ports[0] if len(ports) == 1 else ""
    if not yes:
        return _ask("Which port, file, folder or address?", str, only)
    if not only:
        raise InputError("name the SOURCE to look at.")
    return only


def _look(source: str, given: Given, yes: bool) -> Found:
    """Look at the source, and ask for what a file needs before it can be read at all."""
    from ..connecting.sources import look

    while True:
        try:
            return look(source, given)
        except InputError as error:
            if not yes and not given.unit and "Give --unit" in str(error):
                given = replace(
                    given, unit=_ask("What unit are the samples in (V, mV, uV)?", _unit)
                )
            elif not yes and not given.rate and "Give --rate" in str(error):
                given = replace(given, rate=_ask("What is the nominal sample rate?", _hertz))
            else:
                raise


def _settle(found: Found, ask_rate: bool, ask_leads: bool) -> Found:
    """Ask for what is not known, and have the user confirm what is only inferred."""
    from ecgtester.signals.formats.source import parse_scale

    if found.guessed and ask_leads:
        guess = ", ".join(str(channel.lead or "-") for channel in found.channels)
        question = "Which lead is each channel (- for none)?"
        found = _ask(question, lambda text: _with_leads(found, text), guess)
    if found.rate is None or (ask_rate and found.capture["driver"] == "stream"):
        came = f" About {found.timed:.4g} samples came each second." if found.timed else ""
        question = f"What is the nominal sample rate, by the EUT's manual?{came}"
        found = replace(found, rate=_ask(question, _hertz, f"{found.rate:g}" if found.rate else ""))
    if found.scale is None:
        found = replace(found, scale=_ask(_SCALE, parse_scale))
    return found


def _probe(found: Found, station: str, yes: bool) -> Found:
    """Play the station's signals into the EUT, and ask for the leads that they leave open."""
    from ecgtester.drivers.asking import Aborted

    from ..connecting.probe import probe
    from ..connecting.writing import as_profile
    from .terminal import Terminal

    as_profile(found)  # what is missing from it must not show only after the probe
    terminal = Terminal()
    if not yes and not terminal.confirm(f"Put the EUT's cable on the station {station}."):
        raise InputError("the probe was declined, so nothing was written.")
    try:
        found = probe(found, station, terminal, tell=terminal.tell)
    except Aborted as aborted:
        complain(aborted)
        raise typer.Exit(TROUBLE) from None
    _show(found)
    return found if yes else _settle(found, ask_rate=False, ask_leads=True)


def _unit(text: str) -> str:
    from ecgtester.signals.formats.source import millivolts_in

    if not millivolts_in(text):
        raise InputError(f"'{text}' is not a unit of voltage.")
    return text


def _hertz(text: str) -> float | None:
    return positive("The rate", text, units.FREQUENCY)


def _with_leads(found: Found, text: str) -> Found:
    from ..connecting.found import parse_leads

    return found.with_leads(parse_leads(text))


def _ask(question: str, parse: Callable[[str], _Answer], usual: str = "") -> _Answer:
    """Ask until the answer is understood. Enter alone takes the usual one, if there is one."""
    from .terminal import Terminal

    terminal = Terminal()
    while True:
        line = terminal.read_line(f"{question} [{usual}] " if usual else f"{question} ")
        if line is None:
            raise InputError("no answer came, so nothing was written. Give flags and --yes.")
        try:
            if line or usual:
                return parse(line or usual)
        except InputError as error:
            terminal.tell(str(error))


def _show(found: Found) -> None:
    """Print what was found, with the start of each channel's trace at a scale of its own."""
    import numpy as np
    from rich.text import Text

    from ..connecting.showing import summary
    from ..tui import braille

    print(printable(summary(found)))
    trace = found.trace()
    rows: list[list[str | Text]] = []
    for channel, row in zip(found.channels, trace.samples, strict=True):
        part = row[np.isfinite(row)][: max(2, round(_TRACE_SECONDS * (found.rate or 500)))]
        least, span = (part.min(), np.ptp(part)) if part.size else (0.0, 0.0)
        picture = ""
        if span and console().encoding.startswith("utf"):
            low, high = braille.envelope((part[None] - least) / span, 2 * _TRACE_WIDTH)
            picture = "\n".join(braille.draw(low[0], high[0], _TRACE_WIDTH, 2))
        lead = f"{channel.lead}{'?' if found.guessed else ''}" if channel.lead else "-"
        size = f"{span:.3g}{' mV' if found.scale else ''}" if span else "flat"
        rows.append([channel.label, lead, size, Text(picture, no_wrap=True)])
    print_table(["Channel", "Lead", "Span", f"First {_TRACE_SECONDS:g} s"], rows)


def _report(found: Found, path: Path, station: str | None = None) -> None:
    from ..connecting.allowed import allowed_steps, first_sequence
    from ..connecting.writing import remarks

    print(printable(f"\nWrote {path}."))
    for remark in remarks(found):
        print(printable(f"- {remark}"))
    sequence = first_sequence(path)
    try:
        steps = allowed_steps(path, sequence, station)
    except InputError as error:
        print(printable(f"\nIt allows no step of {sequence}: {error}"))
        return
    print()
    print_table(
        [f"Step of {sequence}", "Allowed", "What is left out"],
        [(s.step, s.answer, s.reason) for s in steps],
    )
    print(printable(f'\nFor any other sequence: ecgtester check SEQUENCE --eut "{path}"'))
