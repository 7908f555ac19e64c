"""Machines' exports, against the values that independent readers give."""

import json
import struct

import numpy as np
import pytest

from ecgtester.signals.errors import InputError
from ecgtester.signals.formats import open_source, read
from ecgtester.signals.formats.source import lead_named
from support.needs import DATA, real_data
from support.slow import slow_except

EXPECTED = DATA / "exports" / "expected.json"
EXPORTS = json.loads(EXPECTED.read_text(encoding="utf-8")) if EXPECTED.exists() else {"none": {}}
SOUND = [name for name, facts in EXPORTS.items() if not facts.get("malformed")]


@pytest.mark.parametrize("name", SOUND)
def test_export(name):
    recording, facts = read(real_data(f"exports/{name}")), dict(EXPORTS[name])
    if "padded with" in facts["note"]:
        facts |= {"sample_count": 9000, "min_mv": {"ECG": recording.samples.min()}}
        assert recording.samples.min() > -2
    rate, count = (
        max(v.values()) if isinstance(v, dict) else v
        for v in (facts["sample_rate_hz"], facts["sample_count"])
    )
    assert (recording.rate, recording.samples.shape[1]) == (pytest.approx(rate, rel=1e-6), count)
    assert list(recording.names) == [str(lead_named(lead) or lead) for lead in facts["leads"]]
    for lead, row in zip(facts["leads"], recording.samples, strict=True):
        if facts["min_mv"][lead] is None:
            assert np.isnan(row).all()
        else:
            assert (row.min(), row.max()) == pytest.approx(
                (facts["min_mv"][lead], facts["max_mv"][lead]), abs=2e-6
            )


@pytest.mark.slow
def test_one_recording_in_three_formats():
    sources = [
        open_source(real_data(f"exports/{f}/eli250_example.{e}"))
        for f, e in (("aecg", "xml"), ("scp", "scp"), ("dicom", "dcm"))
    ]
    for source in sources:
        for lead in ("III", "V2"):
            np.testing.assert_allclose(
                read(source.path)[lead], read(sources[0].path)[lead], atol=1e-9
            )
        assert {
            "pr": 148,
            "qrs": 120,
            "qt": 420,
            "qrs_axis": -61,
        }.items() <= source.analysis.measurements.items()


@slow_except("muse", "dicom")
@pytest.mark.parametrize(
    ("name", "figures", "statement"),
    [
        ("muse/example1.xml", {"heart_rate": 48, "p": 106, "qt": 452}, None),
        ("schiller/at10plus.xml", {"pr": 174, "qrs_axis": 0}, None),
        ("sierra/heartstart_mrx_1_03.xml", {"heart_rate": 41, "qrs": 135}, "Sinus bradycardia"),
        ("sierra/pagewriter_tc_1_04_01.xml", {"p": 104, "qtc": 412}, "Sinus rhythm"),
        ("dicom/ge_simulated_normal_80.dcm", {"heart_rate": 80, "p": 84}, "Normal sinus rhythm"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_the_machines_own_findings(name, figures, statement):
    analysis = open_source(real_data(f"exports/{name}")).analysis
    assert figures.items() <= analysis.measurements.items()
    assert statement is None or statement in analysis.statements


def test_the_truncated_scp_file_is_refused_by_name():
    with pytest.raises(InputError, match=r"ecg90a_0000050\.scp.*32767 of the 37855"):
        read(real_data("exports/scp/ecg90a_0000050.scp"))


@pytest.mark.parametrize(
    "name", ["edf/test_generator.bdf", "mfer/suzuken_cvs01.mwf", "ishne/ECG_P28.01.ecg"]
)
def test_pieces_are_parts_of_the_whole(name):
    source = open_source(real_data(f"exports/{name}"))
    np.testing.assert_array_equal(source.read(777, 2501), source.read(0, 3000)[:, 777:2501])


ONE_OF_EACH = list({name.split("/")[0]: name for name in SOUND if "text/" not in name}.values())


@slow_except("contec", "dicom", "muse")
@pytest.mark.parametrize("name", ONE_OF_EACH)
def test_a_file_is_known_by_its_content_and_a_cut_one_is_refused(tmp_path, name):
    data, path = real_data(f"exports/{name}").read_bytes(), tmp_path / "export.bin"
    path.write_bytes(data)
    assert open_source(path).length
    within_samples = () if "ishne" in name else (len(data) // 3, len(data) * 2 // 3 + 1)
    for length in (3, 30, 300, *within_samples):  # a cut ISHNE file is an excerpt
        path.write_bytes(data[:length])
        with pytest.raises(InputError, match=r"export\.bin"):
            read(path)


@slow_except("contec", "muse")
@pytest.mark.parametrize("name", [*ONE_OF_EACH, *(name for name in SOUND if "text/" in name)])
def test_a_corrupted_file_is_read_or_refused_but_never_crashes(tmp_path, name):
    data, path = real_data(f"exports/{name}").read_bytes(), tmp_path / "export"
    data, random, refusals = (
        data[:12_000] if "text/" in name else data,
        np.random.default_rng(1),
        [],
    )
    for attempt in range(6 if "sierra" in name else 24):
        damaged = np.frombuffer(data, np.uint8).copy()
        places = random.integers(0, (150, 600, len(data))[attempt % 3], 1 + attempt // 4)
        damaged[places] = random.integers(*((32, 127) if attempt % 2 else (0, 256)), len(places))
        path.write_bytes(damaged.tobytes())
        try:
            read(path)
        except InputError as error:
            refusals.append(str(error))
    assert refusals and all(str(path) in refusal for refusal in refusals)


LAUGHS = "".join(f'<!ENTITY e{n + 1} "{f"&e{n};" * 10}">' for n in range(12))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            f'<!DOCTYPE RestingECG [<!ENTITY e0 "ha">{LAUGHS}]><RestingECG>&e12;</RestingECG>',
            "entities",
        ),
        ("<RestingECG>" + "<a>" * 100_000, "100 levels"),
        ("<html></html>", "not the root of"),
    ],
    ids=["expanding", "nested", "other"],
)
def test_hostile_xml(tmp_path, text, message):
    (tmp_path / "a.xml").write_text(text, encoding="utf-8")
    with pytest.raises(InputError, match=message):
        read(tmp_path / "a.xml")


def test_xml_saved_again_in_another_encoding(tmp_path):
    original = real_data("exports/muse/example1.xml")
    (tmp_path / "a.xml").write_text(original.read_text(encoding="latin-1"), encoding="utf-16")
    np.testing.assert_array_equal(read(tmp_path / "a.xml").samples, read(original).samples)


def test_aha_and_whaleteq(tmp_path):
    pairs = [(4 * n, -n) for n in range(100)]
    (tmp_path / "a.ecg").write_bytes(
        b"".join(struct.pack("<2hc", *p, b".N"[n == 9 :][:1]) for n, p in enumerate(pairs))
    )
    (tmp_path / "a.txt").write_text("".join(f'{a},{b},""\r\n' for a, b in pairs), encoding="ascii")
    for recording in (read(tmp_path / "a.ecg"), read(tmp_path / "a.txt")):
        assert (recording.rate, *recording.samples[:, 80]) == pytest.approx((250, 0.8, -0.2))
    (tmp_path / "w.txt").write_text("1000\n3\n1\nLead II\n0,5\n-1,25\n0\n", encoding="utf-16")
    assert (read(tmp_path / "w.txt").rate, *read(tmp_path / "w.txt")["II"]) == (1000, 0.5, -1.25, 0)
    (tmp_path / "w.txt").write_text("1000\n4\n1\nLead II\n0.5\n", encoding="utf-8")
    with pytest.raises(InputError, match="states 4 samples"):
        read(tmp_path / "w.txt")
