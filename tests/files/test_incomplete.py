import pytest

from ecgtester.files.bundled import locate
from ecgtester.files.checklist import open_steps
from ecgtester.files.load import load_sequence
from ecgtester.signals.errors import InputError


@pytest.fixture
def read(tmp_path):
    def read(step, *flags):
        path = tmp_path / "mine.yaml"
        path.write_text(f"steps:\n  - {{{step}}}\n", encoding="utf-8")
        return load_sequence(path, flags).steps[0].to_data()

    return read


def test_an_id_alone_is_the_bundled_step_and_says_so(read):
    bundled = load_sequence(locate("sequence", "essentials")).steps[0].to_data()
    assert read("id: sensitivity") == bundled | {"figures_from": "essentials"}


def test_the_standard_supplies_what_essentials_lacks(read):
    step = read("id: dynamic-range")
    assert (step["item"], step["figures_from"]) == ("linearity", "iec60601-2-25")
    assert step["unconfirmed"]
    assert read("id: pacemaker-distortion, from: iec60601-2-25")["item"] == "pacemaker-tolerance"


def test_a_changed_figure_drops_the_clause(read):
    assert read("id: sensitivity, limits: {deviation: 5.0%}")["clause"]
    for step in (
        read("id: sensitivity, limits: {deviation: 9 %}"),
        read("id: sensitivity", "sensitivity.limits.deviation=9 %"),
    ):
        assert (step["clause"], step["limits"]["deviation"]) == ("", "9 %")
        assert step["figures_from"] == "essentials, but for limits.deviation"
    assert read("id: cmrr, clause: ours, with: {duration: 5 s}")["clause"] == "ours"


def test_a_valid_step_inherits_nothing(read):
    given = "id: sensitivity, with: {amplitude: 1 mVpp, frequency: 5 Hz, gain: 10 mm/mV}"
    step = read(given, "sensitivity.limits.deviation=5 %")
    assert (step["title"], step["sweep"], step.get("figures_from")) == ("", None, None)


def test_own_parameters_leave_the_inherited_sweep(read):
    step = read("id: sensitivity, with: {gain: 10 mm/mV, amplitude: 1 mVpp}")
    assert (step["sweep"], step["clause"]) == (None, "")
    assert len(read("id: sensitivity, sweep: {frequency: [5 Hz, 9 Hz]}")["sweep"]) == 8


def test_a_stored_sequence_reads_back_the_same(read, tmp_path):
    step = read("id: cmrr, with: {duration: 5 s}")
    stored = tmp_path / "stored.yaml"
    stored.write_text(load_sequence(tmp_path / "mine.yaml").resolved, encoding="utf-8")
    (tmp_path / "eut.yaml").touch()
    assert load_sequence(stored).steps[0].to_data() == step


def test_ticks_hold_only_for_unchanged_figures(read, tmp_path):
    ours = "steps: [{id: cmrr, unconfirmed: [], confirmed: {the time: A}}]"
    (tmp_path / "ours.yaml").write_text(ours, encoding="utf-8")
    assert read("id: cmrr, from: ours.yaml")["confirmed"] == {"the time": "A"}
    step = read("id: cmrr, from: ours.yaml, with: {duration: 5 s}")
    assert (step["unconfirmed"], step.get("confirmed")) == (["the time"], None)


def test_inherited_figures_are_confirmed_at_their_source(read, tmp_path):
    read("id: cmrr")
    with pytest.raises(InputError, match="come from essentials"):
        open_steps(tmp_path / "mine.yaml")


@pytest.mark.parametrize(
    ("step", "words"),
    [
        ("id: cmrr, from: essential", "essentials"),
        ("id: cmrr, from: mine.yaml", "circle"),
        ("id: crosstalk, from: essentials", "no step 'crosstalk'"),
        ("id: cmrr, item: noise, from: essentials", "another item"),
        ("id: cmrr, item: sensitivity", "missing"),
        ("id: sensitivity, limits: {deviaton: 1 %}", "deviaton"),
        ("id: sensitivity, sweep: 3", "write lists"),
    ],
)
def test_a_mistake_is_named_in_the_writers_file(read, step, words):
    with pytest.raises(InputError, match=f"(?s)mine.yaml, line 2.*{words}"):
        read(step)
