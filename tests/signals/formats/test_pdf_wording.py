"""The scale, filters and measurements that a page states, as makers and languages spell them."""

import pytest

from ecgtester.signals.errors import InputError
from ecgtester.signals.formats.pdf.labels import label_rows
from ecgtester.signals.formats.pdf.wording import Text, lines_of, read_wording


def page(*lines):
    """Each line is a row, in which a bar stands for the gap between two columns."""
    return read_wording(
        [
            Text(cell, 60.0 * column, 5.0 * row, 3.0, 1.5 * len(cell))
            for row, line in enumerate(lines)
            for column, cell in enumerate(line.split("|"))
        ]
    )


@pytest.mark.parametrize(
    ("line", "speed", "limb", "chest"),
    [
        ("25mm/s|10mm/mV|150Hz", 25, 10, 10),
        ("25.0\xa0mm/s 10.0\xa0mm/mV", 25, 10, 10),
        ("12,5 mm/s 2,5 mm/mV", 12.5, 2.5, 2.5),
        ("25 мм/сек, 10 мм/мВ", 25, 10, 10),
        ("走速：２５ｍｍ／ｓ 增益：10毫米/毫伏", 25, 10, 10),
        ("25 MM/SEC 20 MM/MV", 25, 20, 20),
        ("25 mm/s, 10 mm/mV, Lead I, 512Hz", 25, 10, 10),
        ("Scale: 25mm/s,5mm/mV", 25, 5, 5),
        ("25 mm/s 10/5 mm/mV", 25, 10, 5),
        ("25mm/s/10mm/mV", 25, 10, 10),
        ("Speed: 25 mm/sec|Limb: 10 mm/mV|Chest: 5.0 mm/mV", 25, 10, 5),
        ("50 mm/s 10 mm/mV (Extremitäten) 5 mm/mV (Brustwand)", 50, 10, 5),
        ("V1-V6 5 mm/mV, I-aVF 10 mm/mV", None, 10, 5),
        ("5 cm/s 1 cm/mV", 50, 10, 10),
        ("0.1 mV/mm", None, 10, 10),
        ("Room 25, 10 mm, 120 mmHg", None, None, None),
        ("0 mm/s 0 mm/mV", None, None, None),
    ],
)
def test_the_scale(line, speed, limb, chest):
    found = page(line)
    assert (found.speed, found.limb_gain, found.chest_gain) == (speed, limb, chest)


@pytest.mark.parametrize("lines", [("25 mm/s", "50 mm/s"), ("10 mm/mV", "5 mm/mV")])
def test_two_scales_for_the_same_leads_are_refused(lines):
    with pytest.raises(InputError, match="states several"):
        page(*lines)


def test_what_else_the_page_says_of_its_traces():
    assert page("25 mm/s 10 mm/mV ( X 2.00)").zoom == 2
    assert page("Aspirin (x 2)", "25 mm/s").zoom == 1
    assert page("3x4 Simultaneous").simultaneous is True
    assert page("Sequenziell").simultaneous is False
    assert page("25 mm/s").simultaneous is None
    assert page("25 mm/s, 10 mm/mV, Lead I, 512Hz").lead == "I"
    assert page("Lead I and Lead II").lead is None


@pytest.mark.parametrize(
    ("line", "printed"),
    [
        ("25mm/s|10mm/mV|40Hz", "40Hz"),
        ("0.01-20Hz 50Hz", "0.01-20Hz 50Hz"),
        ("TP 40Hz, AC 50Hz", "TP 40Hz AC 50Hz"),
        ("Lead I, 512Hz", ""),
        ("Sampling rate: 250 Hz", ""),
    ],
)
def test_the_filter(line, printed):
    assert page(line).filter == printed


@pytest.mark.parametrize(
    ("lines", "figures"),
    [
        (["Vent. rate|72|BPM", "PR interval|158|ms"], {"heart_rate": 72, "pr": 158}),
        (["QRS duration|100|ms", "QT/QTc|366/408|ms"], {"qrs": 100, "qt": 366, "qtc": 408}),
        (["QT/QTc-Baz|366/408 ms"], {"qt": 366, "qtc": 408}),
        (["QT / QTcBaz|366 / 408 ms"], {"qt": 366, "qtc": 408}),
        (["P-R-T axes|45|-30|60"], {"p_axis": 45, "qrs_axis": -30, "t_axis": 60}),
        (["P-R-T axes|*|12|60"], {"qrs_axis": 12, "t_axis": 60}),
        (["P/QRS/T: 45/−30/60°"], {"p_axis": 45, "qrs_axis": -30, "t_axis": 60}),
        (["HF 63 /min", "PQ 170 ms", "QRS 56 °"], {"heart_rate": 63, "pr": 170, "qrs_axis": 56}),
        (["Fréq. ventr. 72 bpm", "Durée QRS 96 ms"], {"heart_rate": 72, "qrs": 96}),
        (["Frecuencia cardíaca: 72 lpm", "Intervalo PR: 160 ms"], {"heart_rate": 72, "pr": 160}),
        (["ЧСС: 72 уд/мин", "PQ 0,16 с"], {"heart_rate": 72, "pr": 160}),
        (["心率：72次/分", "QRS时限：96ms"], {"heart_rate": 72, "qrs": 96}),
        (["Heart Rate: 80 BPM|Duration: 30s"], {"heart_rate": 80}),
        (["Average heart rate: 68 bpm"], {"heart_rate": 68}),
        (["Sinus Rhythm — 68 BPM Average"], {"heart_rate": 68}),
        (["Rate|72", "QRSD|96", "QT|380"], {"heart_rate": 72, "qrs": 96, "qt": 380}),
        (["--AXIS--", "P|45", "QRS|60", "T|30"], {"p_axis": 45, "qrs_axis": 60, "t_axis": 30}),
        (["QRSD|96", "--AXIS--", "QRS|60"], {"qrs": 96, "qrs_axis": 60}),
        (["QTcB 408 ms", "QTcF 394 ms"], {"qtc": 408}),
        (["RR/PP 800/810 ms", "P 104 ms"], {"rr": 800, "p": 104}),
        (["Atrial Rate 300 BPM", "Sample rate 250", "Max HR 150", "RR 120/80 mmHg"], {}),
        (["HR 72", "HR 80"], {}),
        (["HR|PR|QRS", "72|158|96"], {"heart_rate": 72, "pr": 158, "qrs": 96}),
        (["Name|PR (ms)|QT/QTc", "Bench|158|366/408 ms"], {"pr": 158, "qt": 366, "qtc": 408}),
        (["PR|QRS|QRS", "ms|s|°", "--|0.096|45"], {"qrs": 96, "qrs_axis": 45}),
        (["Average heart rate", "68 bpm"], {"heart_rate": 68}),
        (["P|QRS|T", "45|60|30"], {}),
        (["PR|QRS", "158|96", "162|90"], {}),
        (["HR", "25"], {}),
        (["Name|PR|QT", "QRS|196"], {"qrs": 196}),
        (["Heart rate 50-150 bpm", "PR 120 to 200 ms"], {}),
        (["Frequenza cardiaca 72 bpm", "Durata QRS 96 ms"], {"heart_rate": 72, "qrs": 96}),
        (["Frequência cardíaca 72 bpm", "Eixo QRS 60"], {"heart_rate": 72, "qrs_axis": 60}),
        (["心拍数 72 /分", "QRS幅 96 ms"], {"heart_rate": 72, "qrs": 96}),
        (["PR interval|*|ms", "Room P 50", "RV5/SV1 1.2/0.8 mV", "DOB 12-03-1950"], {}),
        (["No ECG is checked at a heart rate over 150 BPM or under 50 BPM."], {}),
    ],
)
def test_the_machines_measurements(lines, figures):
    assert page(*lines).measurements == figures


def test_text_that_is_drawn_a_letter_at_a_time_or_twice_is_read():
    letters = [Text(c, 1.6 * n, 10, 3, 1.5) for n, c in enumerate("25 mm/s") if c != " "]
    assert read_wording(letters).speed == 25
    assert lines_of([Text("HR 72", 0, 5, 3, 8), Text("HR 72", 0.1, 5, 3, 8)]) == ["HR 72"]


def test_a_grid_of_glyphs_does_not_join_the_figures():
    assert read_wording([Text("1" * 50, 0, 5, 3, 50), Text("25 mm/s", 50, 5, 3, 9)]).speed == 25


def test_labels_whose_letters_are_set_apart_name_their_leads():
    texts = [Text(name, 70 * n, 10, 3, 5) for n, name in enumerate(["I I I", "a V F", "V 3"])]
    assert [label.text for label in label_rows(texts)[0]] == ["III", "aVF", "V3"]
