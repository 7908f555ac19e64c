"""A known recording as a table of text, in whichever way a seed says that people save it."""

import codecs
import gzip
import random
from dataclasses import dataclass, replace
from datetime import datetime, timedelta

import numpy as np

ROWS = 120
# For each encoding: a title in a language that uses it, and the word for time.
LANGUAGES = {
    "utf-8": ("Resting ECG – bench 3", "Time"),
    "utf-8-sig": ("Électrocardiogramme de repos", "Temps"),
    "utf-16": ("Ruhe-EKG, Prüfplatz 3", "Zeit"),
    "utf-16-be": ("Resting ECG", "Elapsed"),
    "cp1252": ("Señal de prueba", "Tiempo"),
    "cp1251": ("Электрокардиограмма покоя", "Time"),
    "gbk": ("心电图测试数据", "时间"),
    "shift_jis": ("心電図のデータ", "時間"),
    "cp949": ("심전도 측정 데이터", "시간"),
}
TITLES = ("Exported 2024-03-04 10:15", "Device{0}Bench 12", "Channels{0}3", "", "Filter: 150 Hz")
UNITS = {"uV": 0, "µV": 0, "mV": 3, "V": 6}  # the decimals that whole µV take
CHOICES = {
    "encoding": (*LANGUAGES, "utf-8", "utf-8"),
    "separator": (",", ",", ";", ";", "\t", "\t", " ", "|", ", "),
    "decimal": (".", ","),
    "numbers": ("fixed", "fixed", "shortest", "exponent", "grouped", "signed"),
    "quoted": ("none", "none", "none", "names", "all"),
    "newline": ("\n", "\r\n", "\r\n", "\r"),
    "ending": ("newline", "newline", "none", "blank lines", "separator"),
    "titles": (0, 0, 1, 2, 4, 6),
    "remark": ("", "", "# "),
    "padded": (False, False, True),  # a spreadsheet gives a title as many cells as any row
    "time": ("s", "s", "ms", "ms", "iso", "iso zone", "clock", "counter", "none"),
    "time_name": (None, None, "t", "TIME", "timestamp"),
    "time_place": ("first", "first", "first", "second", "last"),
    "start": (0, 0, 12, 3600),  # s
    "unit": tuple(UNITS),
    "unit_place": ("{} ({})", "{} [{}]", "{}_{}", "{}/{}", "row", "line", "flag", "nowhere"),
    "rate": (100, 250, 360, 500, 1000),
    "rate_place": ("line", "line", "flag", "flag", "nowhere"),
    "leads": (("II",), ("I", "II"), ("V5", "aVF", "I"), ("I", "II", "V1", "V2", "V3", "V6")),
    "case": (str, str, str.lower, str.upper),
    "packed": (False,) * 9 + (True,),
}


@dataclass(frozen=True)
class Dialect:
    """One of each of `CHOICES`."""

    encoding: str
    separator: str
    decimal: str
    numbers: str
    quoted: str
    newline: str
    ending: str
    titles: int
    remark: str
    padded: bool
    time: str
    time_name: str | None
    time_place: str
    start: int
    unit: str
    unit_place: str
    rate: int
    rate_place: str
    leads: tuple
    case: object
    packed: bool

    @property
    def ambiguities(self):
        """A word for each thing that the file leaves open. Nothing else may be refused."""
        found = []
        if self.unit_place == "nowhere":
            found.append("--unit")
        if self.rate_place == "nowhere":
            found.append("--rate")
        # Beside whole numbers, 1.234 may be one or a thousand, and so may a time of 12.004.
        odd_times = (self.time, self.start) == ("s", 12) or (self.time, self.rate) == ("ms", 360)
        if not UNITS[self.unit] and (self.numbers == "grouped" or odd_times):
            found.append("thousand")
        if not self.encoding.startswith("utf"):  # a few words may fit several encodings
            found.append("encoding")
        return found


def dialect(seed):
    draw = random.Random(seed)
    style = Dialect(**{key: draw.choice(values) for key, values in CHOICES.items()})
    if style.time not in ("counter", "none"):
        style = replace(style, rate_place="column")
    if style.unit == "µV" and "µ".encode(style.encoding, "ignore") == b"":
        style = replace(style, unit="uV")
    if style.separator == " ":  # nothing else would hold a cell together
        style = replace(style, padded=False, time=style.time.replace("iso zone", "iso"))
    return style


def microvolts(style):
    """The recording in whole µV, of shape (samples, leads): a beat, a slow wave and noise."""
    n, lead = np.arange(ROWS)[:, None], np.arange(len(style.leads))
    beat = (1400 + 170 * lead) * np.exp(-0.5 * ((n - 50 - lead) / 3) ** 2) * (-1) ** lead
    noise = np.random.default_rng(1).integers(-9, 10, beat.shape)
    return np.round(beat + 120 * np.sin(n / 11 + lead)).astype(int) + noise


def saved(style):
    """The bytes of the file."""
    heading, samples = _heading(style), _samples(style)
    rows = [_line(row, style, style.quoted != "none") for row in heading]
    rows += [_line(row, style, style.quoted == "all") for row in samples]
    if style.ending == "separator":
        rows = [row + style.separator for row in rows]
    ends = {"none": 0, "blank lines": 3}.get(style.ending, 1)
    text = style.newline.join([*_titles(style, len(samples[0])), *rows]) + style.newline * ends
    data = codecs.BOM_UTF16_BE * (style.encoding == "utf-16-be") + text.encode(style.encoding)
    return gzip.compress(data, mtime=0) if style.packed else data


def _titles(style, columns):
    lines = [LANGUAGES[style.encoding][0], *TITLES][: style.titles]
    if style.unit_place == "line":
        lines.append(f"Unit: {style.unit}")
    if style.rate_place == "line":
        lines.insert(len(lines) // 2, f"Sample rate: {style.rate} Hz")
    lines = [style.remark + line.format(style.separator) for line in lines]
    if style.padded:
        return [
            line + style.separator * (columns - 1 - line.count(style.separator)) for line in lines
        ]
    return lines


def _heading(style):
    """The row of names, and the row of units if there is one."""
    clock = style.time_name or LANGUAGES[style.encoding][1]
    clock = "Sample" if style.time == "counter" else clock
    clock_unit = style.time if style.time in ("s", "ms") else ""
    names = [style.case(lead) for lead in style.leads]
    if style.unit_place == "row":
        units = [style.unit] * len(names)
        blank = "-" * (style.separator == " ")
        return [_with_time(names, clock, style), _with_time(units, clock_unit or blank, style)]
    form = "{} ({})"
    if "{" in style.unit_place:
        form = style.unit_place
        names = [form.format(name, style.unit) for name in names]
    return [_with_time(names, form.format(clock, clock_unit) if clock_unit else clock, style)]


def _samples(style):
    digits = UNITS[style.unit]
    return [
        _with_time([_number(v / 10**digits, digits, style) for v in row], _time(n, style), style)
        for n, row in enumerate(microvolts(style))
    ]


def _with_time(cells, time, style):
    at = {"first": 0, "second": 1, "last": len(cells)}[style.time_place]
    return cells if style.time == "none" else [*cells[:at], time, *cells[at:]]


def _time(n, style):
    seconds = style.start + n / style.rate
    fine = 3 * bool(1000 % style.rate)  # more decimals where a step is no whole ms
    if style.time == "s":
        return _number(seconds, 3 + fine, style)
    if style.time == "ms":
        return _number(1000 * seconds, fine, style)
    # Midnight falls within the recording, or shortly after it.
    moment = datetime(2024, 3, 4, 23, 59, 59, 800_000) + timedelta(seconds=seconds)
    digits = "microseconds" if fine else "milliseconds"
    if style.time == "iso":
        return moment.isoformat("T", digits)
    if style.time == "iso zone":
        return moment.isoformat(" ", digits) + "+01:00"
    if style.time == "clock":
        return moment.time().isoformat(digits).replace(".", style.decimal)
    return str(n + style.start)


def _number(value, digits, style):
    text = {
        "fixed": f"{value:.{digits}f}",
        "shortest": f"{round(value, digits):.12g}",
        "exponent": f"{value:.9E}",
        "grouped": f"{value:,.{digits}f}",
        "signed": f"{value:+.{digits}f}",
    }[style.numbers]
    return text.translate(str.maketrans(".,", ",.")) if style.decimal == "," else text


def _line(cells, style, quoted):
    mark = style.separator[0]
    return style.separator.join(f'"{c}"' if quoted or mark in c else c for c in cells)
