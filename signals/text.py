"""Text files as people save them: any Unicode encoding, or a Western or Chinese code page."""

import codecs
import re
from collections import Counter
from pathlib import Path

from .errors import InputError

# UTF-32 comes first, since its little-endian mark starts with that of UTF-16.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32-le",
    codecs.BOM_UTF32_BE: "utf-32-be",
    codecs.BOM_UTF16_LE: "utf-16-le",
    codecs.BOM_UTF16_BE: "utf-16-be",
    codecs.BOM_UTF8: "utf-8",
}
_WESTERN_SIGNS = "µ°±²³×·§©®™€£–—…„“”‚‘’«»•\xa0"
# German, French, Spanish and Portuguese. Another code page read as cp1252 mixes them.
_WESTERN_ALPHABETS = ("äöüßéÄÖÜØø", "àâçéèêëîïôùûœÀÇÉÈ", "áéíóúüñ¿¡ºªÁÉÍÓÚÑ", "áàâãçéêíóôõúºªÁÉÇ")
_LONG_RUN = re.compile(r"[^\x00-\x7f]{4}")
_HEAD = 4096  # bytes in which zeros are counted
_LAST_KOREAN_ROW = 0xC8
# The syllables of everyday and of technical Korean: about a tenth of those in its code page.
_COMMON_HANGUL = (
    "가각간값개검게결경계고과관교구극근기길김나날내널년노녹는니다단대데도동된드디라랑래량력련록료류르를름리링"
    "마맥면명목무문미밀박반발방번법변별보본볼부분비사상샘생서선설성세소속수순스시식신실심아안압양어에여연오왼"
    "용우원월위유율으은을음의이인일입자작장저적전점정제조좌주준중지진짜차채초총최축출측치크타탬터템트파평폭표"
    "프플하한험형호혈화환회횟흉"
)


def read_text(path: Path, limit: int) -> str:
    """Read and decode a file of at most `limit` bytes."""
    try:
        if path.is_dir():
            raise InputError(f"{path} is a folder, not a file.")
        with path.open("rb") as file:
            data = file.read(limit + 1)
    except FileNotFoundError:
        raise InputError(f"{path}: there is no such file.") from None
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}.") from None
    if len(data) > limit:
        most = f"{limit / 1e6:.3g} MB" if limit >= 1e6 else f"{limit} bytes"
        raise InputError(f"{path} is too large. The most is {most}.")
    return decode(data, str(path))


def decode(data: bytes, name: str) -> str:
    """Return bytes as text, with no byte-order mark and with LF line endings.

    `name` stands for the file in messages.
    """
    evident = evident_encoding(data)
    try:
        text = data.decode(evident or "utf-8")
    except UnicodeDecodeError as error:
        if evident:
            cause = f"is damaged {evident.upper()}"
            raise _undecodable(name, data[: error.start].decode(evident), cause) from None
        text = _in_code_page(data, name, error.start)
    if "\0" in text:
        raise _not_text(name)
    return _with_lf(text.lstrip("\ufeff"))


def decode_field(data: bytes) -> str:
    """Return a name, a unit or a line of a header as UTF-8, or else as cp1252.

    It is too short to show which code page it has, and no file is refused for it.
    """
    try:
        return data.decode("utf-8")
    except UnicodeDecodeError:
        return data.decode("cp1252", "replace")


def _in_code_page(data: bytes, name: str, valid_bytes: int) -> str:
    """Decode bytes that are UTF-8 only up to `valid_bytes`, if just one code page fits them."""
    readings = [text for text in (_western(data), _chinese(data)) if text]
    if len(readings) == 1:
        return readings[0]
    if b"\0" in data:
        raise _not_text(name) from None
    before = data[:valid_bytes].decode("utf-8")
    raise _undecodable(name, before, "is in an unclear encoding") from None


def _undecodable(name: str, text_before: str, cause: str) -> InputError:
    line = _with_lf(text_before).count("\n") + 1
    return InputError(f"{name}, line {line}: the text {cause}. Save the file as UTF-8.")


def _not_text(name: str) -> InputError:
    return InputError(f"{name} is not a text file. Save it as plain text in UTF-8.")


def _with_lf(text: str) -> str:
    # CR CR LF is what a Windows program leaves when it translates line endings twice.
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def evident_encoding(data: bytes) -> str | None:
    """Tell the encoding from a byte-order mark, or from where ASCII leaves its zero bytes."""
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return encoding
    head = data[:_HEAD]
    # Read backwards, big-endian text has its zeros where little-endian text has them.
    for order, little in (("le", head), ("be", head[::-1])):
        upper_half_zeros = (little[2::4] + little[3::4]).count(0)
        if any(little[::4]) and upper_half_zeros > 0.45 * len(head):
            return f"utf-32-{order}"
        low_zeros = little[::2].count(0)
        high_zeros = little[1::2].count(0)
        if high_zeros > len(head) / 8 and high_zeros > 4 * low_zeros:
            return f"utf-16-{order}"
    return None


def _western(data: bytes) -> str | None:
    """Read as cp1252, if that gives common signs and the accents of one language."""
    text = data.decode("cp1252", errors="replace")
    letters = {char for char in set(text) if not char.isascii()} - set(_WESTERN_SIGNS)
    one_language = any(letters <= set(alphabet) for alphabet in _WESTERN_ALPHABETS)
    return text if one_language and not _LONG_RUN.search(text.replace("\xa0", " ")) else None


def _chinese(data: bytes) -> str | None:
    """Read as GB18030, if that gives mostly everyday characters."""
    try:
        text = data.decode("gb18030")
    except UnicodeDecodeError:
        return None
    counts = {char: count for char, count in Counter(text).items() if not char.isascii()}
    everyday = sum(count for char, count in counts.items() if _is_everyday(char))
    # Korean also decodes to everyday hanzi, but only to those of the rows up to C8.
    rows = [char.encode("gb18030")[0] for char in counts if "\u4e00" <= char <= "\u9fff"]
    # Its Ω and μ turn into kana.
    kana = any("\u3041" <= char <= "\u30f6" for char in counts)
    korean = kana or (bool(rows) and max(rows) <= _LAST_KOREAN_ROW and _may_be_korean(data))
    mostly_everyday = 3 * everyday >= 2 * sum(counts.values())
    return text if mostly_everyday and not korean else None


def _may_be_korean(data: bytes) -> bool:
    """Whether text of those rows is too long to be so by chance, or gives common syllables."""
    syllables = set(re.findall("[가-힣]", data.decode("cp949", errors="replace")))
    return len(syllables) >= 8 or 3 * len(syllables & set(_COMMON_HANGUL)) >= 2 * len(syllables) > 0


def _is_everyday(char: str) -> bool:
    code = char.encode("gb18030")
    if len(code) == 4:  # Latin letters, µ and the ohm sign, in a form that no other code page has
        return char < "\u2200"
    row, cell = code
    # GB2312's punctuation, Greek, accented letters and first level of hanzi.
    return cell >= 0xA1 and (row in b"\xa1\xa2\xa3\xa6\xa8" or 0xB0 <= row <= 0xD7)


def user_path(name: str | Path) -> Path:
    """Expand `~`, which Windows shells leave alone."""
    try:
        return Path(name).expanduser()
    except RuntimeError:  # a name such as ~old.yaml, which is nobody's home folder
        return Path(name)
