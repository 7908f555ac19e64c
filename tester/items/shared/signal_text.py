"""Signals as text: `sine(frequency=40 Hz) + mains-noise`, or the path of a record."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Annotated

from pydantic import AfterValidator, ValidationInfo

from ecgtester.signals.documents.document import Document
from ecgtester.signals.errors import InputError, suggest
from ecgtester.signals.formats import may_be_record
from ecgtester.signals.recipes import find_recipe, recipes
from ecgtester.signals.recipes.recipe import Recipe
from ecgtester.signals.schema import folder_of
from ecgtester.signals.signal import Signal
from ecgtester.signals.text import read_text, user_path

_MOST_CHARACTERS = 4000  # in the text of a signal
_MOST_RECORDS = 10_000  # in a batch
_MOST_LIST_SIZE = 1_000_000  # of a file that lists records
_NUMBER_WIDTH = 20  # digits to which numbers in file names are padded, so that 9 sorts before 10
_QUOTED_KEYS = ("path", "map")  # their values may hold commas, brackets and plus signs
_QUOTED = r"\"[^\"]*\"|'[^']*'"
_TERM = re.compile(rf"\s*([A-Za-z][\w-]*)\s*(?:\(((?:{_QUOTED}|[^()\"'])*)\))?\s*(?:\+|$)")
# A comma ends a value only before another name, so that a list or a lead map needs no quotes.
_ARGUMENT = re.compile(
    rf"\s*([\w-]+)\s*=\s*({_QUOTED}|[^\"']*?)\s*(?:,(?=\s*(?:p|[a-z_-]{{2,}})\s*=)|,?\s*$)"
)


@dataclass(frozen=True)
class Term:
    """One term of a signal's text: a recipe's name, and its parameters as they were written."""

    name: str
    given: Mapping[str, str]

    def __str__(self) -> str:
        if not self.given:
            return self.name
        arguments = []
        for key, text in self.given.items():
            value = _quoted(text) if key in _QUOTED_KEYS else text
            arguments.append(f"{key}={value}")
        return f"{self.name}({', '.join(arguments)})"

    def recipe(self) -> Recipe:
        """Return the named recipe with its parameters validated, or raise InputError."""
        model = find_recipe(self.name)
        document = Document(Path(self.name), {})
        for key, text in self.given.items():
            if key == "path":  # never YAML, whatever it starts with
                text = str(Path(text).absolute())
            document = document.override((key,), text, f"{self.name}({key}={text})")
        return document.validate(model)


def _quoted(text: str) -> str:
    return f"'{text}'" if '"' in text else f'"{text}"'


def make_signal(source: str | Path, **parameters: object) -> Signal:
    """Make a signal from its text. `parameters` go to the first term, with their units."""
    return build(with_parameters(parse(source), parameters))


def make_signals(source: str | Path, **parameters: object) -> list[Signal]:
    """Like `make_signal`, with one signal for each record of a folder or a list."""
    return [build(terms) for terms in batch(with_parameters(parse(source), parameters))]


def build(terms: list[Term]) -> Signal:
    """Return the signal of the first term, with each further term added to it."""
    signal = terms[0].recipe().build()
    for term in terms[1:]:
        signal = term.recipe().add_to(signal)
    return signal


def with_parameters(terms: list[Term], parameters: Mapping[str, object]) -> list[Term]:
    """Return the terms with these parameters set on the first. A value of None is ignored."""
    texts = {key: as_text(value) for key, value in parameters.items() if value is not None}
    first = replace(terms[0], given={**terms[0].given, **texts})
    return [first, *terms[1:]]


def as_text(value: object) -> str:
    """Return a Python value as one line of YAML, as a user would write it in a flag."""
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(as_text, value))}]"
    if isinstance(value, Mapping):
        return "{" + ", ".join(f"{key}: {as_text(part)}" for key, part in value.items()) + "}"
    if value is None:
        return "null"
    if isinstance(value, bool):
        return str(value).lower()
    return str(value)


def parse(source: str | Path, folder: Path = Path()) -> list[Term]:
    """Split a signal's text into its terms, or raise InputError. Paths start from `folder`.

    A bare name means the signal, even if a file has that name too.
    """
    text = str(source).strip()
    names = {name.casefold() for _, name, _ in recipes()}
    if not text or len(text) > _MOST_CHARACTERS:
        raise InputError(f"a signal's text has 1 to {_MOST_CHARACTERS} characters.")
    path = (folder / user_path(text)).absolute()
    is_name = text.casefold() in names
    if isinstance(source, Path) or (not is_name and _is_record(path)):
        return [Term("record", {"path": str(path)})]
    terms = _split_terms(text, folder)
    # One unknown word may be a mistyped file as well as a mistyped signal.
    if terms and (len(terms) > 1 or "(" in text or is_name):
        return terms
    raise InputError(_why_unknown(text, path, names))


def _split_terms(text: str, folder: Path) -> list[Term]:
    """Return the terms of a sum, or none if the text as a whole is not a sum of terms."""
    terms = []
    position = 0
    while position < len(text):
        match = _TERM.match(text, position)
        if not match:
            return []
        name, arguments = match.groups("")
        terms.append(Term(name, _arguments(name, arguments, folder)))
        position = match.end()
    return [] if text.endswith("+") else terms


def _why_unknown(text: str, path: Path, names: set[str]) -> str:
    """Return the message for a text that is no signal and no file, by what it looks like."""
    first_word = re.split(r"[\s(+]", text)[0]
    if re.search(r"[(+]", text) and first_word.casefold() in names:
        return f"'{text}' should read like: sine(frequency=40 Hz) + mains-noise"
    if len(Path(text).parts) > 1 or Path(text).suffix:
        return f"{path}: there is no such file or WFDB record."
    near = suggest(text, (name for _, name, _ in recipes()))
    advice = near if near.startswith("Did") else "`ecgtester list --signals` names them."
    return f"'{text}' is neither a file nor a signal. {advice}"


def _is_record(path: Path) -> bool:
    try:
        return path.exists() or Path(f"{path}.hea").is_file()
    except (OSError, ValueError):  # no possible name, such as one too long
        return False


def _arguments(name: str, text: str, folder: Path) -> dict[str, str]:
    """Return the values, by name, that stand between the brackets of the term `name`."""
    given: dict[str, str] = {}
    position = 0
    while text[position:].strip():
        match = _ARGUMENT.match(text, position)
        if not match or match[1] in given:
            raise InputError(f"{name}({text}): write each parameter once, as NAME=VALUE.")
        key, value = match.groups()
        if value.startswith(("'", '"')):
            value = value[1:-1]
        if key == "path":
            value = str((folder / user_path(value)).absolute())
        given[key] = value
        position = match.end()
    return given


def batch(terms: list[Term]) -> list[list[Term]]:
    """Return the terms once for each record, if the first names a folder or a list of records.

    A list is a file named RECORDS or *.lst. Any other signal is a batch of one.
    """
    path = Path(terms[0].given.get("path", ""))
    if terms[0].name.casefold() != "record" or not path.name:
        return [terms]
    if path.is_dir() and not Path(f"{path}.hea").is_file():
        records = _in_folder(path)
    elif path.name.upper() == "RECORDS" or path.suffix.lower() == ".lst":
        records = _listed(path)
    else:
        return [terms]
    if not 0 < len(records) <= _MOST_RECORDS:
        raise InputError(f"{path}: a batch has 1 to {_MOST_RECORDS} records, not {len(records)}.")
    return [with_parameters(terms, {"path": record}) for record in records]


def _listed(path: Path) -> list[Path]:
    lines = (line.strip().strip('"') for line in read_text(path, _MOST_LIST_SIZE).splitlines())
    return [path.parent / line for line in lines if line and not line.startswith("#")]


def _in_folder(folder: Path) -> list[Path]:
    """Return what the folder's RECORDS lists, or else its WFDB records, or else its files."""
    if (folder / "RECORDS").is_file():
        return _listed(folder / "RECORDS")
    files = [path for path in folder.iterdir() if path.is_file() and may_be_record(path.name)]
    headers = [path for path in files if path.suffix.lower() == ".hea"]
    return sorted(headers or files, key=_natural_order)


def _natural_order(path: Path) -> list[str]:
    parts = re.split(r"(\d+)", path.name.casefold())
    return [part.zfill(_NUMBER_WIDTH) if part.isdigit() else part for part in parts]


def _resolved(text: str, info: ValidationInfo) -> str:
    context = info.context or {}
    from_flag = text in context.get("flag_texts", ())
    folder = Path() if from_flag else folder_of(text, context)
    terms = parse(text, folder)
    for term in terms:
        term.recipe()  # raises if a parameter is wrong
    first = terms[0]
    if len(terms) == 1 and first.name == "record" and first.given.keys() == {"path"}:
        return first.given["path"]
    return " + ".join(map(str, terms))


# The type of an item's parameter that names a signal. It is checked, and its paths made absolute.
SignalText = Annotated[str, AfterValidator(_resolved)]
