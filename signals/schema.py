"""Field types for the models behind YAML files. Each reads text and writes it back."""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Annotated, Any, TypeVar

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    GetPydanticSchema,
    PlainSerializer,
    ValidationInfo,
)
from pydantic_core import core_schema

from . import units
from .errors import InputError
from .leads import Electrode, Lead
from .text import user_path

T = TypeVar("T")


class Model(BaseModel):
    """A strict, frozen part of a file: unknown keys are errors."""

    model_config = ConfigDict(
        extra="forbid",
        frozen=True,
        defer_build=True,
        allow_inf_nan=False,
        coerce_numbers_to_str=True,
    )


def as_text(
    read: Callable[[Any], T], write: Callable[[T], str], about: str = ""
) -> GetPydanticSchema:
    """Return an annotation for a field that `read` parses from text and `write` turns back.

    `about` describes the field in the JSON schema.
    """
    schema = core_schema.no_info_plain_validator_function(
        read,
        serialization=core_schema.plain_serializer_function_ser_schema(write),
    )
    for_editors = {"type": "string"}
    if about:
        for_editors["description"] = about
    return GetPydanticSchema(
        lambda _type, _handler: schema, lambda _schema, _handler: dict(for_editors)
    )


def quantity(
    kind: units.Kind, least: str | None = None, most: str | None = None
) -> GetPydanticSchema:
    """Return an annotation for a float that is written with a unit and lies within bounds."""

    def read(text: object) -> float:
        value = units.parse(text, kind)
        if least is not None and value < units.parse(least, kind):
            raise InputError(f"'{text}' is too small. The least is {least}.")
        if most is not None and value > units.parse(most, kind):
            raise InputError(f"'{text}' is too large. The most is {most}.")
        return value

    return as_text(
        read, lambda value: units.write(value, kind), f"{kind.name}, such as 1 {kind.unit}"
    )


def _as_list(value: object) -> object:
    return [value] if isinstance(value, str | int | float) else value


def _distinct(values: tuple[T, ...]) -> tuple[T, ...]:
    for index, value in enumerate(values):
        if value in values[:index]:
            raise InputError(f"{value} is listed twice.")
    return values


def folder_of(text: str, context: Mapping[str, Any]) -> Path:
    """Return the folder of the file in which a text was written.

    That is the validation context's `folder`, unless its `folders` show that the text came from a
    file that is extended.
    """
    inherited = {Path(written): folder for written, folder in context.get("folders", {}).items()}
    return Path(inherited.get(Path(text), context.get("folder", "")))


def beside_file(path: str | Path, info: ValidationInfo) -> Path:
    """Resolve a path against the folder of the file being read, or the current one for a flag.

    The context gives that `folder`, and the `flag_texts` and `file_texts` being validated.
    `path` is one of those texts, or its part before a last colon, as in `filters.py:make`.
    """
    context = info.context or {}
    full = user_path(path)

    def among(texts: str) -> bool:
        return any(
            Path(path) in (Path(text), Path(text.rpartition(":")[0] or text))
            for text in context.get(texts, ())
        )

    beside = (folder_of(str(path), context) / full).absolute()
    if not among("flag_texts"):
        return beside
    if among("file_texts") and beside.resolve() != full.resolve():
        raise InputError(
            f"'{path}' is both in the file and in a flag, which start from different folders. "
            "Give the flag a full path."
        )
    return full.absolute()


# A list without repeats; one value may stand for a list of one.
Several = Annotated[tuple[T, ...], BeforeValidator(_as_list), AfterValidator(_distinct)]
Listed = Annotated[tuple[T, ...], BeforeValidator(_as_list)]  # repeats allowed
FilePath = Annotated[Path, AfterValidator(beside_file), PlainSerializer(str)]
ElectrodeName = Annotated[Electrode, as_text(lambda name: Electrode.parse(str(name)), str)]
LeadName = Annotated[Lead, as_text(lambda name: Lead.parse(str(name)), str)]

Voltage = Annotated[float, quantity(units.VOLTAGE)]
PositiveVoltage = Annotated[float, quantity(units.VOLTAGE, "0.001 uV")]
SineAmplitude = Annotated[float, quantity(units.SINE_AMPLITUDE, "1 uVpp")]
Span = Annotated[float, quantity(units.SPAN, "0 mV")]
Rms = Annotated[float, quantity(units.RMS, "0 mVrms")]
Frequency = Annotated[float, quantity(units.FREQUENCY, "0.001 Hz", "1000 kHz")]
BeatRate = Annotated[float, quantity(units.BEAT_RATE, "1 /min", "1000 /min")]
Time = Annotated[float, quantity(units.TIME, "0 s", "168 h")]
Duration = Annotated[float, quantity(units.TIME, "1 us", "168 h")]
Resistance = Annotated[float, quantity(units.RESISTANCE, "1 ohm", "1000 Gohm")]
Capacitance = Annotated[float, quantity(units.CAPACITANCE, "0 pF", "100 uF")]
Tolerance = Annotated[float, quantity(units.PERCENT, "0 %")]
Gain = Annotated[float, quantity(units.GAIN, "0.1 mm/mV", "1000 mm/mV")]
Speed = Annotated[float, quantity(units.SPEED, "0.1 mm/s")]
Slope = Annotated[float, quantity(units.SLOPE, "0 mV/s")]
