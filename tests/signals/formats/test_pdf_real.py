"""Printouts of real machines and programs, against what was measured on their paths."""

import json

import numpy as np
import pytest

from ecgtester.signals.errors import InputError
from ecgtester.signals.formats import open_source
from tests.support.needs import real_data

PLOTTED = ("ptbxl_00009_3x4.pdf", "ptbxl_00009_6x2.pdf", "ptbxl_00038_3x4.pdf")


def opened(name):
    """The source, each lead's samples over its span, and what is expected of the file."""
    expected = json.loads(real_data("printouts/expected.json").read_text(encoding="utf-8"))[name]
    scale = {} if expected["scale_printed"] else {"speed": 25, "gain": 10}
    source = open_source(real_data(f"printouts/{name}"), **scale)
    rows = zip(source.names, source.read(0, source.length), strict=True)
    if strip := expected.get("unlabelled_rhythm_strip"):
        expected["leads"][strip["lead"]] = strip
    return source, {lead.upper(): row[np.isfinite(row)] for lead, row in rows}, expected


@pytest.mark.parametrize("name", ["ge_cardiosoft.pdf", "schiller_at102plus.pdf", *PLOTTED])
def test_a_page_gives_its_leads_scale_and_figures(name):
    source, leads, expected = opened(name)
    printout = source.printout
    spans = {lead.upper(): span for lead, span in printout.spans.items()}
    assert set(leads) == {lead.upper() for lead in expected["leads"]}
    for lead, own in expected["leads"].items():
        start, length = spans[lead.upper()]
        assert np.ptp(leads[lead.upper()]) == pytest.approx(own["p2p_mv"], abs=0.001)
        assert length - 1 / source.rate == pytest.approx(own["seconds"], abs=0.002)
        assert start == pytest.approx(own.get("page_start_s", 0), abs=0.005)
    assert printout.speed == expected["mm_per_s"]
    assert set(printout.gains.values()) == {expected["mm_per_mv"]}
    assert printout.scale_printed == expected["scale_printed"]
    assert printout.layout == expected["layout"].split()[0]
    assert printout.point_rate == pytest.approx(expected["points_per_s"], abs=0.01)
    assert len(printout.sheets) == expected["pages"]
    count = len(leads["I"])
    residual = leads["II"][:count] - leads["I"] - leads["III"]
    assert 1e3 * residual.std() == pytest.approx(expected["einthoven_residual_uv"]["rms_uv"], abs=1)
    if printed := expected.get("printed"):
        assert 1e3 * printout.step == pytest.approx(expected["step_uv"], abs=0.02)
        assert printout.filter == printed.pop("filter").replace(",", "")
        for key, value in printed.items():
            assert source.analysis.measurements[key.removesuffix("_ms")] == value


@pytest.mark.parametrize("name", PLOTTED)
def test_a_plotted_record_agrees_with_its_true_samples(name):
    source, leads, expected = opened(name)
    table = np.genfromtxt(
        real_data(f"printouts/{expected['true_data']}"), delimiter=",", names=True
    )
    true = {column.upper(): table[column] for column in table.dtype.names}
    for lead, own in expected["leads"].items():
        read = leads[lead.upper()]
        times = own["against_csv"]["csv_start_s"] + np.arange(len(read)) / source.rate
        drawn = np.interp(times * 500, np.arange(len(table)), true[lead.upper()])
        assert (read - drawn).std() < 0.025


def test_a_page_without_a_scale_is_not_given_the_usual_one():
    with pytest.raises(InputError, match="does not state its speed"):
        open_source(real_data("printouts/ptbxl_00009_6x2.pdf"))


def test_a_plot_that_is_not_to_scale_is_refused_whatever_scale_is_given():
    with pytest.raises(InputError, match=r"not to scale.*2\.93 mm wide and 3\.46 mm high"):
        open_source(real_data("printouts/mitdb_100_not_to_scale.pdf"), speed=25, gain=10)
