"""Strict YAML. Every scalar but null stays text, so `0042`, `1:30` and `no` are what was typed."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import yaml

Place = tuple[str | int, ...]

MOST_BYTES = 1_000_000
_MOST_VALUES = 50_000
_MOST_LEVELS = 30
_TOO_DEEP = f"this is nested more than {_MOST_LEVELS} levels deep."
_NULLS = ("", "~", "null", "Null", "NULL")
_INLINE_WIDTH = 60  # characters up to which a list is written on one line
_CONTROL = re.compile("[\0-\x08\x0b-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")
# Only the parser's events are used, so nothing in a file can construct an object.
_PARSER = getattr(yaml, "CBaseLoader", yaml.BaseLoader)

_KEY = r"[ -]*[\w-]+"
_LIKELY_CAUSES = {
    r"[ -]*\t": "Indent with spaces, not tabs.",
    r" *[\xa0\u3000]": "Indent with plain spaces, not no-break or full-width ones.",
    rf"{_KEY} *：": "Write a plain colon and a space in place of '：'.",
    r"```": "Remove the ``` lines.",
    rf"{_KEY}:[\xa0\u3000]": "Put a plain space after the colon, not a no-break or wide one.",
    rf"{_KEY}:[^\s]": "Put a space after the colon.",
    r" *-[^\s-]": "Put a space after the dash.",
    rf"{_KEY}: +\"[^\"]*\\": "Put text with a backslash in single quotes, not double ones.",
    rf"{_KEY}: +[^\s'\"\[{{#][^#]*:(\s|$)": "Put text that holds a colon in quotes.",
    rf"{_KEY}: +[@`%*]": "Put text that starts with a sign in quotes.",
}


class YamlError(Exception):
    """A fault in the text, and its line."""

    def __init__(self, line: int, message: str) -> None:
        super().__init__(message)
        self.line = line


@dataclass(frozen=True)
class _Node:
    """A value. An alias shares its anchor's node, and the totals count it as if written out."""

    line: int
    value: "str | list[_Node] | dict[str, _Node] | None"
    values: int = 1
    characters: int = 0
    levels: int = 0
    quoted: bool = False

    def at(self, line: int) -> "_Node":
        return _Node(line, self.value, self.values, self.characters, self.levels, self.quoted)


def parse(text: str) -> tuple[Any, dict[Place, int]]:
    """Return plain dicts, lists, strings and None, and the line of each place in them."""
    if control := _CONTROL.search(text):
        line = text.count("\n", 0, control.start()) + 1
        raise YamlError(line, f"remove the control character U+{ord(control[0]):04X}.")
    events = yaml.parse(text, _PARSER)
    top = _Node(1, None)
    try:
        for event in events:
            if isinstance(event, yaml.DocumentStartEvent):
                node = _read(next(events), events, {}, 1)
                if top.value is None:
                    top = node
                elif node.value is not None:
                    raise YamlError(_line(event), "a second document starts here. Keep to one.")
    except yaml.MarkedYAMLError as error:
        raise _syntax_error(error, text.split("\n")) from None
    lines: dict[Place, int] = {}
    return _plain(top, (), lines), lines


def likely_cause(line: str) -> str:
    """Return advice on a line that was not read as its writer meant, if it has a usual slip."""
    for slip, cause in _LIKELY_CAUSES.items():
        if re.match(slip, line[:300]):
            return cause
    return ""


def _line(event: Any) -> int:
    return int(event.start_mark.line) + 1


def _read(event: Any, events: Iterator[Any], anchors: dict[str, _Node], level: int) -> _Node:
    line = _line(event)
    if isinstance(event, yaml.AliasEvent):
        if event.anchor not in anchors:
            raise YamlError(
                line,
                f"'*{event.anchor}' needs an anchor '&{event.anchor}' that ends above it. "
                "If it is text, put it in quotes.",
            )
        return anchors[event.anchor].at(line)
    if event.tag:
        raise YamlError(line, "tags are not allowed. Put text that starts with '!' in quotes.")
    if isinstance(event, yaml.ScalarEvent):
        null = not event.style and event.value in _NULLS
        node = _Node(
            line,
            None if null else event.value,
            characters=len(event.value),
            quoted=bool(event.style),
        )
    else:
        anchors.pop(event.anchor, None)
        node = _read_collection(event, events, anchors, level)
    if event.anchor:
        anchors[event.anchor] = node
    return node


def _read_collection(
    start: Any, events: Iterator[Any], anchors: dict[str, _Node], level: int
) -> _Node:
    if level > _MOST_LEVELS:
        raise YamlError(_line(start), _TOO_DEEP)
    children: list[_Node] = []
    values = 1
    characters = 0
    levels = 0
    while not isinstance(event := next(events), yaml.CollectionEndEvent):
        child = _read(event, events, anchors, level + 1)
        children.append(child)
        values += child.values
        characters += child.characters
        levels = max(levels, child.levels)
        if level + levels > _MOST_LEVELS:
            raise YamlError(child.line, _TOO_DEEP)
        if values > _MOST_VALUES or characters > MOST_BYTES:
            raise YamlError(
                child.line,
                f"this is too large. The most is {_MOST_VALUES} values "
                f"and {MOST_BYTES / 1e6:g} MB, with aliases written out.",
            )
    value = _mapping(children) if isinstance(start, yaml.MappingStartEvent) else children
    return _Node(_line(start), value, values, characters, levels + 1)


def _mapping(children: list[_Node]) -> dict[str, _Node]:
    own: dict[str, _Node] = {}
    for key, value in zip(children[::2], children[1::2], strict=True):
        if not isinstance(key.value, str):
            raise YamlError(key.line, "a key must be a name. If this is text, put it in quotes.")
        if key.value in own:
            first = own[key.value].line
            raise YamlError(key.line, f"the key '{key.value[:60]}' is already on line {first}.")
        own[key.value] = value.at(key.line)
    if any(key.value == "<<" and not key.quoted for key in children[::2]):
        merged = _merged(own.pop("<<"))
        return merged | own
    return own


def _merged(merge: _Node) -> dict[str, _Node]:
    """Return the keys that `<<` brings in. Of several mappings, the first with a key wins."""
    merged: dict[str, _Node] = {}
    sources = merge.value if isinstance(merge.value, list) else [merge]
    for source in sources:
        if not isinstance(source.value, dict):
            raise YamlError(merge.line, "'<<' takes a mapping, as in '<<: *defaults'.")
        for name, value in source.value.items():
            merged.setdefault(name, value)
    return merged


def _plain(node: _Node, place: Place, lines: dict[Place, int]) -> Any:
    """Return a node as plain data, and enter the line of each place within it in `lines`."""
    lines[place] = node.line
    if isinstance(node.value, dict):
        return {key: _plain(child, (*place, key), lines) for key, child in node.value.items()}
    if isinstance(node.value, list):
        return [_plain(child, (*place, index), lines) for index, child in enumerate(node.value)]
    return node.value


def _syntax_error(error: yaml.MarkedYAMLError, lines: list[str]) -> YamlError:
    def number(mark: Any) -> int:
        return min(int(mark.line) + 1, len(lines)) if mark else 1

    context = error.context or ""
    problem = error.problem or ""
    line = number(error.problem_mark)
    if "nesting depth" in problem:  # libyaml looks ahead, and can meet its own limit first
        return YamlError(line, _TOO_DEEP)
    suspects = [line]
    cause = "Check the indentation, the quotes and the colon after each key."
    if "simple key" in context:
        suspects = [number(error.context_mark)]
        cause = "Write 'key: value'."
    elif "quoted scalar" in context and "escape" not in problem and "hex" not in problem:
        suspects = [number(error.context_mark)]
        cause = "Close the quote."
    elif "flow" in context:
        suspects = [number(error.context_mark)]
        cause = "Check the brackets and the commas."
    elif "mapping values" in problem:
        # A line with no proper key runs on as text, so the parser stops only at the next key.
        above = (n for n in range(line - 1, 0, -1) if lines[n - 1].strip()[:1] not in ("", "#"))
        suspects.append(next(above, line))
    for suspect in suspects:
        if likely := likely_cause(lines[suspect - 1]):
            return YamlError(suspect, f"this is not valid YAML. {likely}")
    return YamlError(suspects[0], f"this is not valid YAML. {cause}")


if TYPE_CHECKING:
    _Base = yaml.SafeDumper
else:
    _Base = getattr(yaml, "CSafeDumper", yaml.SafeDumper)  # four times quicker, where it was built


class _Dumper(_Base):
    def ignore_aliases(self, data: Any) -> bool:
        return True

    def represent_list(self, data: Any) -> yaml.SequenceNode:
        flat = not any(isinstance(item, dict | list | tuple) for item in data)
        inline = flat and len(", ".join(map(str, data))) <= _INLINE_WIDTH
        return self.represent_sequence("tag:yaml.org,2002:seq", data, flow_style=inline)

    def represent_str(self, data: str) -> yaml.ScalarNode:
        style = None
        if re.search("[\x85\u2028\u2029]", data):
            style = '"'  # only double quotes keep these line breaks as they are
        elif "\n" in data:
            style = "|"
        return self.represent_scalar("tag:yaml.org,2002:str", data, style)


_Dumper.add_representer(list, _Dumper.represent_list)
_Dumper.add_representer(tuple, _Dumper.represent_list)
_Dumper.add_representer(str, _Dumper.represent_str)


def dump(data: object) -> str:
    """Write plain data as tidy YAML. Numbers and booleans read back as their text."""
    return yaml.dump(data, Dumper=_Dumper, sort_keys=False, allow_unicode=True, width=100)
