"""Variants and damage of cardiographs' XML, made from the invented files."""

import re
from base64 import b64encode
from pathlib import Path

import numpy as np
import pytest

from ecgtester.signals.errors import InputError
from ecgtester.signals.formats import open_source

SAVED = Path(__file__).parent / "saved"
AECG = "aecg_qtcb_axes.xml"


@pytest.fixture
def changed(tmp_path):
    def open_changed(name, pattern, replacement, count=1, encoding="latin-1"):
        text = (SAVED / name).read_text(encoding="latin-1")
        text, found = re.subn(pattern, replacement, text, count=count, flags=re.S)
        assert found
        (tmp_path / name).write_text(text, encoding=encoding)
        return open_source(tmp_path / name)

    return open_changed


@pytest.mark.parametrize(
    ("name", "pattern", "replacement", "message"),
    [
        ("cardiosoft.xml", "<StripData>.*</StripData>", "", "no resting strip"),
        ("cardiosoft.xml", "Total>120", "Total>121", "lead I does not hold"),
        ("cardiosoft.xml", "(<StripData>.*?)uVperLsb", r"\1counts", "not a unit of voltage"),
        ("mortara.xml", 'DURATION="120"', 'DURATION="119"', "lead I does not hold"),
        ("mortara.xml", '(<CHANNEL.*?)"SIGNED"', r'\1"UNSIGNED"', "FORMAT is not SIGNED"),
        ("mortara.xml", '(<CHANNEL.*?)"400"', r'\1"0"', "UNITS_PER_MV"),
        ("mortara.xml", '(<CHANNEL.*?)"1000"', r'\1"500"', "rates from 500 to 1000"),
        (AECG, '"0.004"', '"0"', "no time between samples"),
    ],
)
def test_damage_is_named(changed, name, pattern, replacement, message):
    with pytest.raises(InputError, match=message):
        changed(name, pattern, replacement)


def test_cardiosoft_in_utf_16_gives_statements_and_no_undefined_axis(changed):
    said = "<Interpretation><Diagnosis><DiagnosisText>Überleitung</DiagnosisText></Diagnosis>"
    replacement = rf"999</PAxis>\1{said}</Interpretation><StripData>"
    source = changed("cardiosoft.xml", "48</PAxis>(.*)<StripData>", replacement, encoding="utf-16")
    assert source.analysis.statements == ("Überleitung",)
    assert "p_axis" not in source.analysis.measurements


def test_an_aecg_set_for_each_lead_is_one_strip(changed):
    pattern = r'(<component><sequence><code code="TIME.*?</component>)(.*?</component>)'
    source = changed(AECG, pattern, r"\1\2</sequenceSet></component><component><sequenceSet>\1")
    assert (source.names, source.notes) == (("I", "II", "V1"), ())


def test_aecg_leads_of_another_time_are_not_joined(changed):
    later = (
        '</sequenceSet></component><component><sequenceSet><component><sequence><code code="TIME_'
        'ABSOLUTE"/><value><head value="20240304091501"/><increment value="4" unit="ms"/></value>'
        "</sequence></component>"
    )
    source = changed(AECG, '(?=<component><sequence><code code="MDC_ECG_LEAD_V1)', later)
    assert source.names == ("I", "II")
    assert "V1" in source.notes[0]


def test_a_record_of_nothing_but_pulses_has_no_trailer(changed):
    pulses = "<digits>" + ("200 " * 25 + "0 " * 100) * 4
    assert changed("aecg_calibration_pulse.xml", "<digits>[^<]*", pulses, count=0).trailer == 0
    assert open_source(SAVED / "aecg_calibration_pulse.xml").trailer > 75


@pytest.mark.parametrize(
    ("onset", "offset", "duration"), [(147, 200, 106), (0, 50, 100), (0, 200, None), (0, 0, None)]
)
def test_muse_p_duration(tmp_path, onset, offset, duration):
    data = b64encode(np.arange(4, dtype="<i2").tobytes()).decode()
    (tmp_path / "a.xml").write_text(
        f"""<RestingECG><RestingECGMeasurements><POnset>{onset}</POnset><POffset>{offset}</POffset>
        <ECGSampleBase>500</ECGSampleBase></RestingECGMeasurements><Waveform>
        <WaveformType>Rhythm</WaveformType><SampleBase>500</SampleBase><LeadData><LeadID>I</LeadID>
        <LeadSampleCountTotal>4</LeadSampleCountTotal><WaveFormData>{data}</WaveFormData>
        <LeadAmplitudeUnitsPerBit>4.88</LeadAmplitudeUnitsPerBit>
        <LeadAmplitudeUnits>MICROVOLTS</LeadAmplitudeUnits></LeadData></Waveform></RestingECG>""",
        encoding="utf-8",
    )
    assert open_source(tmp_path / "a.xml").analysis.measurements.get("p") == duration


def test_a_table_with_a_title_in_angle_brackets_is_no_xml(tmp_path):
    (tmp_path / "a.csv").write_text("<Bench 3>\nII (mV)\n1\n5\n2\n", encoding="utf-8")
    assert open_source(tmp_path / "a.csv", rate=500).names == ("II",)
