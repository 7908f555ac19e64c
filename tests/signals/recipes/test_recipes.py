"""Every signal by name, against its definition."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ecgtester.items.shared.signal_text import make_signal, make_signals, parse
from ecgtester.signals.errors import InputError
from ecgtester.signals.leads import Lead
from ecgtester.signals.recipes import recipes
from ecgtester.signals.signal import render
from support.records import write_record

NAMES = [name for _, name, _ in recipes() if not name.startswith(("record", "genuine"))]


def lead(text, name="II", rate=1000, seconds=4.0):
    return render(make_signal(text), rate, seconds)[name]


@pytest.mark.parametrize("name", NAMES)
def test_samples_depend_on_neither_block_size_nor_rate(name):
    signal = make_signal(name)
    whole, read = signal.reader(2000)(5000), signal.reader(2000)
    pieces = np.hstack([read(count) for count in (1, 0, 1776, 23, 3200)])
    np.testing.assert_allclose(pieces, whole, atol=1e-12)
    assert np.abs(whole).max(initial=0) <= signal.peak + 1e-9
    if not name.startswith(("pace", "prosim-paced")):  # whose samples are means
        np.testing.assert_allclose(signal.reader(250)(625), whole[:, ::8], atol=1e-9)


def test_qrs_t_has_the_standards_corners():
    trace = lead("qrs-t(amplitude=2 mV, width=80 ms, t_amplitude=0.4 mV)")[250:]
    assert trace[[0, 35, 75, 80, 170, 260, 350]] == pytest.approx(
        [0, 1.75, -0.25, 0, 0, 0.4, 0], abs=1e-9
    )
    np.testing.assert_allclose(trace[1000:2000], trace[:1000], atol=1e-9)


def test_a_t_wave_that_does_not_fit_is_refused():
    with pytest.raises(InputError, match="leave out the T wave"):
        make_signal("qrs-t(heart_rate=200 /min)")
    assert len(make_signal("qrs-t(heart_rate=350 /min, t_amplitude=0 mV)").beats(60.25)) == 350


def test_rate_steps():
    signal = make_signal("rate-steps(heart_rates=[80 /min, 120 /min, 0 /min], hold=3 s)")
    assert np.diff([b.time for b in signal.beats(20)]) == pytest.approx([0.75] * 4 + [0.5] * 6)
    assert not render(signal, 500, 20)["II"][3500:].any()


def test_hrv_pattern():
    times = np.array([beat.time for beat in make_signal("hrv(pattern=3)").beats(600)])
    intervals = np.diff(times)
    assert (intervals.min(), intervals.max()) == pytest.approx((0.93, 1.07), abs=1e-3)
    even = np.interp(np.arange(500), times[:-1], intervals - intervals.mean())
    assert np.abs(np.fft.rfft(even)).argmax() / 500 == 0.1


@pytest.mark.parametrize("rate", [500, 10_000])
def test_overshoot_b_returns_the_pulses_charge(rate):
    plain = lead("pace(amplitude=-700 mV, width=0.1 ms)", rate=rate, seconds=1)
    assert plain.sum() / rate == pytest.approx(-0.07)
    tailed = lead("pace(amplitude=-700 mV, width=0.1 ms, overshoot=b)", rate=rate, seconds=1)
    assert tailed.sum() / rate == pytest.approx(0, abs=1e-7)


@pytest.mark.parametrize(("amplitude", "tail"), [(4, -1), (700, -2)])
def test_overshoot_a_is_a_share_up_to_2_mv(amplitude, tail):
    trace = lead(f"pace(amplitude={amplitude} mV, overshoot=a, time_constant=100 ms)", seconds=1)
    assert trace[[361, 461]] == pytest.approx([tail, tail / np.e], rel=0.01)


def test_dual_chamber_pulses_lead_the_qrs():
    trace = lead("pace(amplitude=100 mV, atrial=250 ms, synchronous=true)", seconds=1)
    assert np.flatnonzero(trace > 50).tolist() == [110, 360]
    assert np.flatnonzero(trace[361:] > 0)[0] + 361 == 401


def test_sweep_and_multitone():
    trace = lead("sweep(start=1 Hz, stop=100 Hz, period=10 s, on=LL)", rate=20_000, seconds=12)
    rises = np.flatnonzero((trace[:-1] < 0) & (trace[1:] >= 0)) / 20_000
    assert np.interp(5, (rises[1:] + rises[:-1]) / 2, 1 / np.diff(rises)) == pytest.approx(
        10, rel=0.01
    )
    assert np.abs(np.diff(trace)).max() < 0.5 * 2 * np.pi * 100 / 20_000  # no jump at 10 s
    spectrum = np.abs(np.fft.rfft(lead("multitone", "I", seconds=1))) / 250
    assert spectrum[[1, 10, 40]] == pytest.approx([0.5] * 3) and spectrum.sum() == pytest.approx(
        1.5
    )


def test_exponential():
    assert lead("exponential", "I")[[249, 250, 300]] == pytest.approx([0, 1.5, 1.5 / np.e])


def test_noise_levels():
    noise = render(make_signal("high-frequency-noise"), 1000, 60)
    assert [noise[name].std() for name in ("I", "II", "V4")] == pytest.approx([0.025] * 3, rel=0.02)
    assert abs(np.corrcoef(noise["I"], noise["V1"])[0, 1]) < 0.03
    assert not np.array_equal(
        noise["I"][:1000], lead("high-frequency-noise(seed=1)", "I", seconds=1)
    )
    assert np.ptp(lead("mains-noise", "V3")) == pytest.approx(0.05)
    assert np.ptp(lead("baseline-noise", "I")) == pytest.approx(1, abs=1e-3)


def test_recorded_noise_has_its_signal_to_noise_ratio(tmp_path):
    rumble = np.convolve(np.random.default_rng(0).normal(size=3609), np.ones(10), "valid")
    path = write_record(tmp_path, [("noise", 4000 + 100 * rumble)])
    noisy = lead(f'CAL10000 + recorded-noise(path="{path}", snr=6 dB)', seconds=10)
    noise = noisy - lead("CAL10000", seconds=10)
    assert 10 * np.log10(2**2 / 8 / np.mean(noise**2)) == pytest.approx(6, abs=0.4)


def test_cal05000_has_its_published_values():
    signal = make_signal("cal05000")
    reference = signal.reference
    assert signal.look_alike and "look-alike" in str(signal)
    assert reference.intervals == {"p": 116, "pr": 178, "qrs": 100, "qt": 394}
    published = {"p1": 150, "r": 500, "s": -500, "r_duration": 50, "s_duration": 50, "t": 100}
    assert reference.leads[Lead.V3] == {**published, "j": 0, **{f"st{n}0": 0 for n in "2468"}}
    assert reference.leads[Lead.III] == {}
    assert (reference.leads[Lead.AVR]["q"], reference.leads[Lead.AVL]["r"]) == (-500, 250)


@pytest.mark.parametrize("name", [name for name in NAMES if name[:3] in ("CAL", "ANE")])
def test_references_are_those_of_the_samples(name):
    signal = make_signal(name)
    leads, (beat,) = render(signal, 1000, signal.period), signal.beats(signal.period)
    onset, j = round(1000 * beat.qrs_onset), round(1000 * beat.qrs_end)
    for which in (Lead.I, Lead.V2, Lead.AVR):
        values, row = signal.reference.leads[which], 1000 * leads[which]
        waves = [values.get(wave, 0) for wave in ("q", "r", "s", "r2", "j")]
        assert (row[onset : j + 1].min(), row[onset : j + 1].max()) == pytest.approx(
            (min(waves), max(waves)), abs=0.1
        )
        assert row[j + 60] == pytest.approx(values["st60"], abs=0.1)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("sinne", "Did you mean 'sine'"),
        ("sine(frequncy=1 Hz)", "Did you mean 'frequency'"),
        ("sine(amplitude=1)", "has no unit"),
        ("sine(on=LA, on=RA)", "each parameter once"),
        ("sine(frequency=1 Hz", "should read like"),
        ("sine +", "should read like"),
        ("sine + hum", "no signal 'hum'"),
        ("data/none.csv", "no such file"),
        ("sinus(leads=[I, II, III])", "at most two"),
        ("sinus(pr=80 ms, p=100 ms)", "PR cannot be shorter"),
        ("x" * 5000, "characters"),
    ],
    ids=lambda text: text[:20],
)
def test_mistakes(text, message):
    with pytest.raises(InputError, match=message):
        make_signal(text)


@given(
    st.lists(
        st.sampled_from([*"()=,+[]\"' ", "sine", "on", "LA", "record", "path", "1 Hz"]), max_size=12
    )
)
def test_any_text_is_a_signal_or_a_clear_refusal(words):
    try:
        terms = parse("".join(words))
    except InputError as error:
        assert str(error)
    else:
        assert [term.name for term in parse(" + ".join(map(str, terms)))] == [t.name for t in terms]


def test_a_folder_or_a_list_is_a_batch(tmp_path):
    folder = tmp_path / "a (b) + c, d=e"
    folder.mkdir()
    for name in ("10", "9"):
        write_record(folder, [("MLII", [0] * 360), ("V5", [0] * 360)], name=name)

    def played(source):
        return [signal.source.path.stem for signal in make_signals(source)]

    assert played(f'record(path="{folder}", map=MLII=I,V5=V1, gain=2)') == ["9", "10"]
    (folder / "RECORDS").write_text("10\r\n", encoding="utf-8-sig")
    assert played(str(folder)) == played(str(folder / "RECORDS")) == ["10"]
