"""The flags of `play`, `render`, `inspect` and `measure`."""

from pathlib import Path
from typing import Annotated, Any, Literal

import typer

from . import options
from .options import reporting_trouble

commands = typer.Typer()

_SOURCE = 'A file, a name from `list --signals`, or such as "sine(frequency=40 Hz) + mains-noise".'


def _option(metavar: str, text: str, *names: str) -> Any:
    return typer.Option(*names, metavar=metavar, help=text)


_Map = Annotated[str | None, _option("MLII=I,V5=V1", "Which channel plays as which lead.", "--map")]
_Start = Annotated[str | None, _option("S", "Where in a record to start.")]
_Length = Annotated[str | None, _option("S", "How much of a record to take.")]
_Duration = Annotated[str | None, _option("S", "How long. Default: a record's length, or 10 s.")]
_Loop = Annotated[bool, typer.Option("--loop", help="Repeat a record, with no step at the join.")]
_Gain = Annotated[str | None, _option("X", "Multiply a record by this.")]
_Unit = Annotated[str | None, _option("U", "V, mV or uV, for a file that does not say.")]
_Rate = Annotated[str | None, _option("HZ", "The sample rate of a file that does not say.")]
_Add = Annotated[list[str] | None, _option("SIGNAL", "Add this, such as mains-noise. Repeatable.")]
_Set = Annotated[
    list[str] | None,
    _option("KEY=VALUE", 'A parameter of the signal, such as "frequency=40 Hz".', "--set"),
]


@commands.command()
def play(
    sources: Annotated[
        list[str], typer.Argument(metavar="SOURCE...", help=f"{_SOURCE} A folder is a batch.")
    ],
    station: options.Station = None,
    eut: options.Eut = None,
    duration: Annotated[
        str | None,
        _option("S", "Of each. An endless signal plays until Ctrl-C; 10 s on the simulator."),
    ] = None,
    lead_map: _Map = None,
    start: _Start = None,
    length: _Length = None,
    loop: _Loop = False,
    gain: _Gain = None,
    unit: _Unit = None,
    rate: _Rate = None,
    add: _Add = None,
    settings: _Set = None,
    z620: Annotated[
        list[str] | None, _option("E", "Put 620 kΩ ∥ 4.7 nF on this electrode.")
    ] = None,
    z51: Annotated[list[str] | None, _option("E", "Put 51 kΩ ∥ 47 nF on this electrode.")] = None,
    offset: Annotated[list[str] | None, _option("E=300mV", "An electrode's DC offset.")] = None,
    lead_off: Annotated[list[str] | None, _option("E", "Disconnect this electrode.")] = None,
    json: options.Json = False,
) -> None:
    """Drive the bench with a signal or with records."""
    with reporting_trouble():
        from . import playing, source_flags

        flags = source_flags.SourceFlags(
            lead_map, start, length, loop, gain, unit, rate, add, settings
        )
        circuit = playing.CircuitFlags(z620, z51, offset, lead_off)
        raise typer.Exit(playing.play(sources, flags, circuit, station, eut, duration, json))


@commands.command()
def render(
    source: Annotated[str, typer.Argument(help=_SOURCE)],
    out: Annotated[Path, _option("FILE", "Ending in .csv, .edf, or .hea for WFDB with labels.")],
    rate: Annotated[str | None, _option("HZ", "Default: a record's own, or 500 Hz.")] = None,
    duration: _Duration = None,
    electrodes: Annotated[
        bool, typer.Option("--electrodes", help="Write electrode voltages, not leads.")
    ] = False,
    leads: Annotated[str | None, _option("I,II,V4R", "Default: the twelve.")] = None,
    lead_map: _Map = None,
    start: _Start = None,
    length: _Length = None,
    loop: _Loop = False,
    gain: _Gain = None,
    unit: _Unit = None,
    source_rate: _Rate = None,
    add: _Add = None,
    settings: _Set = None,
    json: options.Json = False,
) -> None:
    """Write a signal to a file."""
    with reporting_trouble():
        from . import rendering, source_flags

        flags = source_flags.SourceFlags(
            lead_map, start, length, loop, gain, unit, source_rate, add, settings
        )
        rendering.render(source, flags, out, rate, duration, leads, electrodes, json)


@commands.command()
def inspect(
    files: Annotated[list[Path], typer.Argument(metavar="FILE...")],
    unit: _Unit = None,
    rate: _Rate = None,
    plot: Annotated[Path | None, _option("FILE", "Draw ten seconds on ECG paper.")] = None,
    layout: Annotated[
        Literal["3x4", "6x2", "cabrera", "rows"], typer.Option(case_sensitive=False)
    ] = "3x4",
    start: Annotated[str | None, _option("S", "Where the picture starts.")] = None,
    json: options.Json = False,
) -> None:
    """Describe recordings."""
    with reporting_trouble():
        from .inspecting import inspect_files

        raise typer.Exit(inspect_files(files, unit, rate, plot, layout, start, json))


@commands.command()
def measure(
    files: Annotated[list[Path], typer.Argument(metavar="FILE...")],
    unit: _Unit = None,
    rate: _Rate = None,
    start: _Start = None,
    length: Annotated[
        str | None, _option("S", "How much to take. Default: all, up to 1 h.")
    ] = None,
    baseline: Annotated[
        Literal["pr", "onsets"], typer.Option(help="The PR segment, or each wave's own onset.")
    ] = "pr",
    least_wave: Annotated[
        Literal["30uV-6ms", "160uVms"],
        typer.Option(case_sensitive=False, help="What counts as a wave of the QRS."),
    ] = "30uV-6ms",
    sex: Annotated[
        Literal["male", "female", "m", "f"], typer.Option(case_sensitive=False)
    ] = "male",
    interpret: Annotated[bool, typer.Option("--interpret", help="Add statements.")] = False,
    age: Annotated[
        str | None, _option("AGE", "Years, or such as '3 mo' or '5 d'. Default: 35.")
    ] = None,
    criteria: Annotated[
        str | None, _option("C", "adult, paediatric or a file. Default: by age.")
    ] = None,
    plot: Annotated[Path | None, _option("FILE", "Draw the beat with its boundaries.")] = None,
    json: options.Json = False,
) -> None:
    """Measure the waves of recordings."""
    with reporting_trouble():
        from .measuring import Flags, interpreter, measure_files

        flags = Flags(unit, rate, start, length, baseline, least_wave, sex[0] == "f", plot)
        reader = interpreter(age, criteria, flags.female) if interpret or criteria else None
        raise typer.Exit(measure_files(files, flags, reader, json))
