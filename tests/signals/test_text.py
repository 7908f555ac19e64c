import pytest
from hypothesis import given
from hypothesis import strategies as st

from ecgtester.signals.errors import InputError
from ecgtester.signals.text import decode, read_text

TEXT = "title: Größe 输入阻抗\nnoise: 30 µV\nload: 2.5 MΩ\n"


@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("mark", ["", "\ufeff"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be"])
def test_unicode(encoding, mark, ending):
    assert decode((mark + TEXT.replace("\n", ending)).encode(encoding), "a") == TEXT


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("30 µV", "cp1252"),  # These bytes are valid GBK too
        ("Größe", "cp1252"),  # And so are these
        ("Prüfung „Überlast“ – ±300 mV, 23 °C", "cp1252"),
        ("Sensibilité à l’entrée", "cp1252"),
        ("2.5 MΩ", "gbk"),
        ("30 μV", "gbk"),
        ("±300 mV", "gbk"),
        ("噪声", "gbk"),
        ("导联", "gbk"),
        ("合格", "gbk"),
        ("窦性心律", "gbk"),
        ("心电图机输入阻抗测试（导联 II）", "gbk"),
        ("30 µV", "gb18030"),
    ],
)
def test_code_pages(text, encoding):
    assert decode(f"a: 1\r\nb: {text}\r\n".encode(encoding), "a") == f"a: 1\nb: {text}\n"


@pytest.mark.parametrize(
    "data",
    [
        "Проверка шума".encode("cp1251"),
        "心電図の試験".encode("shift_jis"),
        "심전도 입력 임피던스 시험".encode("cp949"),
        "임피던스 2 MΩ".encode("cp949"),
        "시간(s),심전도(mV)".encode("cp949"),
        "Měření šumu".encode("cp1250"),
        "30 µV".encode("cp850"),
        "±µ".encode("cp1252"),  # As likely as one everyday hanzi
        "ü ".encode("cp1252") + "µV".encode(),
    ],
)
def test_doubt_names_the_line(data):
    with pytest.raises(InputError, match=r"a\.yaml, line 3: .* Save the file as UTF-8"):
        decode(b"a: 1\r\nb: 2\rc: " + data + b"\n", "a.yaml")


def test_damaged_and_binary():
    with pytest.raises(InputError, match="line 3: the text is damaged UTF-16"):
        decode(TEXT.encode("utf-16")[:-1], "a")
    for data in (b"PK\x03\x04\x14\x00\x06\x00\x08\x00\x00\x00!\x00\xdf\xa4\xd2lZ\x01", bytes(64)):
        with pytest.raises(InputError, match=r"not a text file|damaged"):
            decode(data, "a")


@given(st.binary(max_size=40))
def test_any_bytes_give_text_or_a_message(data):
    try:
        assert "\r" not in decode(data, "name")
    except InputError as error:
        assert str(error).startswith("name")


def test_files(tmp_path):
    path = tmp_path / "a.txt"
    with pytest.raises(InputError, match=r"a\.txt: there is no such file"):
        read_text(path, 5)
    with pytest.raises(InputError, match="is a folder"):
        read_text(tmp_path, 5)
    path.write_bytes(b"12345")
    assert read_text(path, 5) == "12345"
    with pytest.raises(InputError, match=r"a\.txt is too large. The most is 4 bytes"):
        read_text(path, 4)
    with pytest.raises(InputError, match=r"cannot be read|no such file"):
        read_text(path / "below", 5)
