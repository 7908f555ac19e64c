from itertools import permutations

import numpy as np
import pytest

from ecgtester.signals.errors import InputError
from ecgtester.signals.formats import open_source
from ecgtester.signals.leadmap import electrode_matrix, map_leads
from ecgtester.signals.leads import LIMB_LEADS, TWELVE_LEADS, Electrode, Lead, lead_matrix
from support.needs import real_data
from support.records import write_record


@pytest.fixture
def mapped(tmp_path):
    def apply(labels, text=None):
        source = open_source(write_record(tmp_path, [(label, [0]) for label in labels]))
        found = map_leads(source, text)
        return {str(lead): row for row, lead in zip(found.channels, found.leads, strict=True)}

    return apply


def shown(leads):
    electrodes, matrix = electrode_matrix(leads)
    return dict(zip(TWELVE_LEADS, lead_matrix(TWELVE_LEADS, electrodes) @ matrix, strict=True))


def test_mapped_leads_are_shown_and_other_chest_leads_stay_flat():
    for limbs in [(), *permutations(LIMB_LEADS, 1), *permutations(LIMB_LEADS, 2)]:
        leads = (Lead.V3, *limbs)
        rows = shown(leads)
        assert np.array([rows[lead] for lead in leads]) == pytest.approx(np.eye(len(leads)))
        assert rows[Lead.V1] == pytest.approx(0)


def test_lead_i_alone_leaves_lead_ii_flat():
    assert [shown([Lead.I])[lead][0] for lead in LIMB_LEADS] == [1, 0, -1, -0.5, 1, -0.5]
    assert not {Electrode.RA, Electrode.LL} & set(electrode_matrix([Lead.I])[0])


def test_channels_map_by_name(mapped):
    assert mapped(["MLII", "resp", "c5", "ECG Lead aVL"]) == {"II": 0, "aVL": 3, "V5": 2}
    assert mapped(["avf", "iii", "ii", "avr", "i", "avl"]) == {"I": 4, "II": 2}


@pytest.mark.parametrize("text", ["MLII=I,V5=V1", " mlii = i ; v5 = c1, ", "II=I,V5=V1"])
def test_a_written_map(mapped, text):
    assert mapped(["MLII", "V5", "V6"], text) == {"I": 0, "V1": 1}


def test_odd_labels_and_one_channel_as_two_leads(mapped):
    text = "a, b=I,ECG#3=II,a, b=V2"
    assert mapped(["a, b", "ECG", "ECG"], text) == {"I": 0, "II": 2, "V2": 0}


@pytest.mark.parametrize(
    ("labels", "text", "reason"),
    [
        (["MLII"], "MLII", "Write channel=lead"),
        (["MLII"], "", "Write channel=lead"),
        (["MLII"], "MLII=I=II", "Write channel=lead"),
        (["MLII"], "MLII=I,V5", "Write channel=lead"),
        (["MLII"], "MLI=I", "no channel 'MLI'. Did you mean 'MLII'"),
        (["MLII"], "MLII=RA", "'RA' is not a lead"),
        (["a", "b"], "a=I,b=i", "lead I twice"),
        (["a", "b", "c"], "a=I,b=II,c=aVF", "I and II already fix aVF"),
        (["ECG"], None, "such as 'ECG=II'"),
        (["MLII", "II"], None, "several channels are lead II"),
    ],
)
def test_refusals(mapped, labels, text, reason):
    with pytest.raises(InputError, match=reason):
        mapped(labels, text)


def test_a_pressure_is_never_played():
    with pytest.raises(InputError, match="ABP is in mmHg"):
        map_leads(open_source(real_data("wfdb/multi-segment/041s.hea")), "ABP=I")
