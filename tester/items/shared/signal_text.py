"""Signals as text: `sine(frequency=40 Hz) + mains-noise`, or the path of a record."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Annotated

from pydantic import AfterValidator, ValidationInfo

from ecgtester.signals.documents.document import Document
from ecgtester.signals.errors import InputError, suggest
from ecgtester.signals.recipes import find_recipe, recipes
from ecgtester.signals.recipes.recipe import Recipe
from ecgtester.signals.schema import folder_of
from ecgtester.signals.signal import Signal
from ecgtester.signals.text import read_text, user_path

_LONGEST, _MOST_RECORDS = 4000, 10_000
_QUOTED = r"\"[^\"]*\"|'[^']*'"
_TERM = re.compile(rf"\s*([A-Za-z][\w-]*)\s*(?:\(((?:{_QUOTED}|[^()\"'])*)\))?\s*(?:\+|$)")
# A comma ends a value only before another name, so that a list or a lead map needs no quotes.
_ARGUMENT = re.compile(
    rf"\s*([\w-]+)\s*=\s*({_QUOTED}|[^\"']*?)\s*(?:,(?=\s*(?:p|[a-z_-]{{2,}})\s*=)|,?\s*$)"
)


@dataclass(frozen=True)
class Term:
    """A recipe's name, and its parameters as they were written."""

    name: str
    given: Mapping[str, str]

    def __str__(self) -> str:
        words = (f"{k}={_quoted(v) if k in ('path', 'map') else v}" for k, v in self.given.items())
        return f"{self.name}({', '.join(words)})" if self.given else self.name

    def recipe(self) -> Recipe:
        model, document = find_recipe(self.name), Document(Path(self.name), {})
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
    signal = terms[0].recipe().build()
    for term in terms[1:]:
        signal = term.recipe().add_to(signal)
    return signal


def with_parameters(terms: list[Term], parameters: Mapping[str, object]) -> list[Term]:
    texts = {key: as_text(value) for key, value in parameters.items() if value is not None}
    return [replace(terms[0], given={**terms[0].given, **texts}), *terms[1:]]


def as_text(value: object) -> str:
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(as_text, value))}]"
    if isinstance(value, Mapping):
        return "{" + ", ".join(f"{key}: {as_text(part)}" for key, part in value.items()) + "}"
    return (
        "null" if value is None else str(value).lower() if isinstance(value, bool) else str(value)
    )


def parse(source: str | Path, folder: Path = Path()) -> list[Term]:
    """Paths start from `folder`. A bare name means the signal, even if a file has it too."""
    text, names = str(source).strip(), {name.casefold() for _, name, _ in recipes()}
    if not text or len(text) > _LONGEST:
        raise InputError(f"a signal's text has 1 to {_LONGEST} characters.")
    path = (folder / user_path(text)).absolute()
    if isinstance(source, Path) or (text.casefold() not in names and _is_record(path)):
        return [Term("record", {"path": str(path)})]
    terms, at = [], 0
    while at < len(text) and (match := _TERM.match(text, at)):
        terms.append(Term(match[1], _arguments(match[1], match[2] or "", folder)))
        at = match.end()
    if (
        at == len(text)
        and not text.endswith("+")
        and (len(terms) > 1 or "(" in text or text.casefold() in names)
    ):
        return terms
    if re.search(r"[(+]", text) and re.split(r"[\s(+]", text)[0].casefold() in names:
        raise InputError(f"'{text}' should read like: sine(frequency=40 Hz) + mains-noise")
    if len(Path(text).parts) > 1 or Path(text).suffix:
        raise InputError(f"{path}: there is no such file or WFDB record.")
    near = suggest(text, (name for _, name, _ in recipes()))
    advice = near if near.startswith("Did") else "`ecgtester list --signals` names them."
    raise InputError(f"'{text}' is neither a file nor a signal. {advice}")


def _is_record(path: Path) -> bool:
    try:
        return path.exists() or Path(f"{path}.hea").is_file()
    except (OSError, ValueError):  # no possible name, such as one too long
        return False


def _arguments(name: str, text: str, folder: Path) -> dict[str, str]:
    given, at = {}, 0
    while text[at:].strip():
        match = _ARGUMENT.match(text, at)
        if not match or match[1] in given:
            raise InputError(f"{name}({text}): write each parameter once, as NAME=VALUE.")
        value, at = match[2], match.end()
        value = value[1:-1] if value[:1] in ("'", '"') else value
        given[match[1]] = (
            str((folder / user_path(value)).absolute()) if match[1] == "path" else value
        )
    return given


def batch(terms: list[Term]) -> list[list[Term]]:
    """One signal for each record, if the first term is a folder or a file named RECORDS."""
    path = Path(terms[0].given.get("path", ""))
    if terms[0].name.casefold() != "record" or not path.name:
        return [terms]
    if path.is_dir() and not Path(f"{path}.hea").is_file():
        records = _listed(path / "RECORDS") if (path / "RECORDS").is_file() else _in_folder(path)
    elif path.name.upper() == "RECORDS" or path.suffix.lower() == ".lst":
        records = _listed(path)
    else:
        return [terms]
    if not 0 < len(records) <= _MOST_RECORDS:
        raise InputError(f"{path}: a batch has 1 to {_MOST_RECORDS} records, not {len(records)}.")
    return [with_parameters(terms, {"path": record}) for record in records]


def _listed(path: Path) -> list[Path]:
    lines = (line.strip().strip('"') for line in read_text(path, 1_000_000).splitlines())
    return [path.parent / line for line in lines if line and not line.startswith("#")]


def _in_folder(folder: Path) -> list[Path]:
    """Its WFDB records; or, if it has none, its files."""
    files = [p for p in folder.iterdir() if p.is_file() and not p.name.startswith(".")]
    headers = [path for path in files if path.suffix.lower() == ".hea"]
    return sorted(headers or files, key=lambda path: _natural(path.name))


def _natural(name: str) -> list[str]:
    return [
        part.zfill(20) if part.isdigit() else part for part in re.split(r"(\d+)", name.casefold())
    ]


def _resolved(text: str, info: ValidationInfo) -> str:
    context = info.context or {}
    from_flag = text in context.get("flag_texts", ())
    terms = parse(text, Path() if from_flag else folder_of(text, context))
    for term in terms:
        term.recipe()
    bare = len(terms) == 1 and terms[0].name == "record" and terms[0].given.keys() == {"path"}
    return terms[0].given["path"] if bare else " + ".join(map(str, terms))


# An item's parameter. It is checked, and its paths are made absolute.
SignalText = Annotated[str, AfterValidator(_resolved)]
