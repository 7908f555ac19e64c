"""Each rule fires on one side of its threshold, and not on the other."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from ecgtester.files.criteria import load_criteria
from ecgtester.signals.errors import InputError
from ecgtester.signals.interpreting.conditions import Scene, parse
from ecgtester.signals.interpreting.criteria import Statement, severity
from ecgtester.signals.interpreting.facts import LEAD_UNITS, UNITS
from support.runs import write

LEADS = "I II III aVR aVL aVF V1 V2 V3 V4 V5 V6".split()
LIMBS, CHEST = ",".join(LEADS[:6]), ",".join(LEADS[6:])
NORMAL = (
    "age=35 has_p=1 beats=12 heart_rate=70 atrial_rate=70 pr=160 qrs=90 qtc=410 p_axis=50 "
    f"qrs_axis=50 rr_scatter=2 longest_rr=102 activity=1500 {LIMBS},{CHEST}.span=1500 "
    "V1,V2,aVR.down=900 V1,V2.s_depth=900 V1.up=200 I,II,aVF,V5,V6.up=1000"
)
# The code; what else holds; then a measurement, with a value that fires and one that just does not.
ADULT = [
    ("mains-interference", "", "mains", 101, 100),
    ("muscle-noise", "", "muscle", 26, 25),
    ("baseline-wander", "", "wander", 701, 700),
    ("unreadable", "", "beats", 2, 3),
    ("asystole", "beats=0", "activity", 99, 100),
    ("ventricular-fibrillation", "beats=0", "fibrillation_share", 61, 60),
    ("arm-reversal", "I.down=1100 aVR.up=1000", "I.p_down", 41, 40),
    ("lead-off", "", "missing_leads", 1, 0),
    ("paced", "", "paced_share", 50, 49),
    ("undetermined-rhythm", "", "has_p", 0, 1),
    ("atrial-rhythm", "", "p_axis", -31, -30),
    ("sinus-rhythm", "", "p_axis", 120, 121),
    ("atrial-fibrillation", "has_p=0", "rr_scatter", 7, 6),
    ("atrial-flutter", "", "flutter", 61, 60),
    ("mobitz-2", "blocked_p=1 atrial_rate=90", "longest_rr", 141, 140),
    ("mobitz-1", "blocked_p=1 atrial_rate=90 longest_rr=170", "pr_range", 61, 60),
    ("third-degree-av-block", "heart_rate=40 blocked_p=4", "pr_range", 121, 120),
    ("ventricular-tachycardia", "pr=0 qrs=160", "heart_rate", 130, 129),
    ("bradycardia", "", "heart_rate", 59, 60),
    ("tachycardia", "", "heart_rate", 100, 99),
    ("pause", "", "longest_rr", 251, 250),
    ("pac", "", "pacs", 1, 0),
    ("pvc", "", "pvcs", 1, 0),
    ("trigeminy", "trigeminy=1", "pvcs", 2, 1),
    ("bigeminy", "bigeminy=1", "pvcs", 2, 1),
    ("couplets", "pvcs=3", "longest_run", 2, 1),
    ("runs", "pvcs=3", "longest_run", 3, 2),
    ("short-pr", "", "pr", 119, 120),
    ("borderline-pr", "", "pr", 201, 200),
    ("first-degree-av-block", "", "pr", 211, 210),
    ("first-degree-av-block", "age=70 heart_rate=45", "pr", 231, 230),
    ("left-axis", "", "qrs_axis", -31, -30),
    ("right-axis", "", "qrs_axis", 91, 90),
    ("conduction-delay", "", "qrs", 121, 120),
    ("incomplete-rbbb", "V1.r2=200 V1.terminal=50", "qrs", 111, 110),
    (
        "rbbb",
        "V1.terminal=300 V1.up=800 V1.r2_duration=60 I.terminal=-99 I.s_duration=60",
        "qrs",
        121,
        120,
    ),
    ("lbbb", "I.r_duration=120", "qrs", 131, 130),
    ("lafb", "II,III,aVF.s_depth=1200", "qrs_axis", -41, -40),
    ("lpfb", "I.s_depth=1200 III.q_depth=99", "qrs_axis", 120, 119),
    ("right-atrial-enlargement", "", "II.p_up", 240, 239),
    ("left-atrial-enlargement", "V1.p2_duration=50", "V1.p2", -91, -90),
    ("rvh", "V1.r=700", "qrs_axis", 111, 110),
    ("lvh", "V5.up=2000", "V1.down", 1501, 1500),
    ("lvh", "V5.up=2000 V1.down=2000", "age", 30, 29),
    ("low-chest-voltage", "", f"{CHEST}.span", 1000, 1001),
    ("low-voltage", "", f"{LIMBS}.span", 500, 501),
    ("inferior-infarct", "aVF.q_depth=300", "aVF.q_duration", 36, 35),
    ("lateral-infarct", "V6.q_depth=300", "V6.q_duration", 36, 35),
    ("septal-infarct", "V1,V2.q_depth=300", "V1,V2.q_duration", 31, 30),
    ("anterior-infarct", "V3.q_duration=40", "V3.q_depth", 71, 70),
    ("posterior-infarct", "V1,V2.s_depth=200 V1,V2.t_up=200", "V1,V2.r", 601, 600),
    ("st-elevation", "", "II,aVF.j", 101, 100),
    ("st-elevation", "V2.j=220", "female", 1, 0),
    ("st-depression", "V4,V5.st80=-99", "V4,V5.j", -51, -50),
    ("tall-t", "", "V3.t_up", 1201, 1200),
    ("inverted-t", "", "V5,V6.t_down", 101, 100),
    ("short-qt", "", "qtc", 339, 340),
    ("long-qt", "", "qtc", 461, 460),
]
PAEDIATRIC = [
    ("bradycardia", "age=0.5", "heart_rate", 109, 110),
    ("tachycardia", "age=6", "heart_rate", 116, 115),
    ("left-axis", "age=0.1", "qrs_axis", 39, 40),
    ("right-axis", "", "qrs_axis", 135, 134),
    ("conduction-delay", "age=0.5", "qrs", 101, 100),
    ("long-pr", "age=15", "pr", 181, 180),
    ("first-degree-av-block", "", "pr", 210, 209),
    ("lafb", "", "qrs_axis", -60, -59),
    ("rvh", "age=3 V1.up=1000", "V1.t_up", 101, 100),
    ("lvh", "", "V6.up", 2301, 2300),
    ("inverted-t", "", "V5,V6.t_down", 101, 100),
]


def codes(criteria, text):
    facts = dict.fromkeys([*UNITS, *(f"{lead}.{key}" for lead in LEADS for key in LEAD_UNITS)], 0.0)
    for name, value in (word.split("=") for word in f"{NORMAL} {text}".split()):
        leads, _, key = name.rpartition(".")
        facts |= {f"{lead}.{key}".lstrip("."): float(value) for lead in leads.split(",")}
    return [statement.code for statement in criteria.statements(facts)]


@pytest.mark.parametrize(
    ("name", "age", "cases"), [("adult", 35, ADULT), ("paediatric", 10, PAEDIATRIC)]
)
def test_either_side_of_each_rule(name, age, cases):
    criteria = load_criteria(name)
    assert codes(criteria, f"age={age}") == ["sinus-rhythm"]
    for code, given_, key, fires, quiet in cases:
        found = [code in codes(criteria, f"age={age} {given_} {key}={v}") for v in (fires, quiet)]
        assert found == [True, False], code


def test_every_rule_has_its_case():
    adult, child = (
        {r for c, _ in load_criteria(n).categories for r in c.rules}
        for n in ("adult", "paediatric")
    )
    assert {rule.code for rule in adult} == {case[0] for case in ADULT}
    assert {rule.code for rule in child - adult} <= {case[0] for case in PAEDIATRIC}


def test_the_last_rule_wins_and_a_block_suppresses():
    adult = load_criteria("adult")
    assert codes(adult, "pr=250") == ["sinus-rhythm", "first-degree-av-block"]
    assert codes(adult, "I.r_duration=120 qrs=150 V5.up=4000 qtc=500") == ["sinus-rhythm", "lbbb"]
    assert codes(adult, "missing_leads=1 pr=250") == ["lead-off"]


def test_three_borderline_statements_are_abnormal():
    borderline = [Statement("x", "", "", "borderline")]
    assert [severity(borderline * n) for n in (0, 2, 3)] == ["normal", "borderline", "abnormal"]


def test_the_reason_has_only_what_held():
    scene = Scene({"pr": 250, "qrs": 90, "V5.r": 3000})
    assert parse("(qrs > 0.12 s or pr > 200 ms) and any(V6, V5: r > 2.5 mV)").value(scene)
    assert scene.why == ["pr 250 > 200 ms", "V5.r 3000 > 2500 µV"]


@pytest.mark.parametrize(
    ("when", "said"),
    [
        ("pr > 200", "'200' has no unit"),
        ("pr > 2 mV", "'pr' has ms, but"),
        ("prr > 2 ms", "Did you mean 'pr'"),
        ("__import__('os').getcwd()", "is not a measurement"),
        ("said(later)", "no earlier category"),
        ("(" * 99 + "has_p", "20 deep"),
        ("qrs", "is a number"),
    ],
)
def test_a_faulty_condition_is_refused_with_its_line(tmp_path, when, said):
    text = "categories:\n  mine:\n    rules:\n"
    text += f'      - {{code: a, text: A, severity: normal, when: "{when}"}}\n'
    with pytest.raises(InputError, match=f"line 4.*{said}"):
        load_criteria(write(tmp_path, text))


@given(
    st.lists(
        st.sampled_from("pr has_p V1 r ( ) , : > - + * and not any max 2 ms 0".split()), max_size=12
    )
)
def test_any_words_are_parsed_or_refused(words):
    try:
        expression = parse(" ".join(words))
    except InputError as error:
        assert str(error)
    else:
        assert isinstance(expression.value(Scene({"pr": 1.0})), int | float)
