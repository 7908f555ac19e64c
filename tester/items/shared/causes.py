"""Works out the likely cause of a failure, where the measurements allow it."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from ecgtester.drivers.circuit import Circuit
from ecgtester.drivers.fixture import Z620
from ecgtester.model.measurement import Cause, Measurement
from ecgtester.model.trial import Addition, Observation, Trial
from ecgtester.signals.leads import Electrode, Lead, electrodes_of
from ecgtester.signals.recording import Array
from ecgtester.signals.synth.interference import Overload
from ecgtester.signals.synth.waves import Staircase

from ..item import with_purpose
from .reading import SILENT, read_sines, sine_of, weight_in

# The pulses that find the offset at which an input saturates.
_STAIR = 10.0  # mV by which each is deeper than the last
_STAIR_WIDTH = 0.01  # s
_STAIR_PERIOD = 0.1  # s
_STAIR_PROMINENCE = 1  # mV by which one must stand out to count
_STAIRS_APART = 0.7  # of the period; closer peaks belong to one pulse

_QUIET = 0.1  # of the signal; a lead under it is taken as saturated or dead
_BASELINE_DEGREE = 5  # of the polynomial that follows a settling baseline
_WEIGHT_SLACK = 0.25  # how far an electrode's weights may lie from those that it is taken for
_LEAST_CONDUCTANCE = 0.02  # µS, which is 50 MΩ
# These keep the logarithm of a loss finite.
_LEAST_SHARE = 0.1  # %
_LEAST_POWER_LOSS = 1e-3


def silent_leads(measurements: Sequence[Measurement]) -> Iterator[Cause]:
    """Name the dead electrodes, or else the silent leads, from any item's probes with no offset."""
    probes = [m for m in measurements if m.name == "response" and "offset" not in m.where]
    silent = [m for m in probes if m.flaw == SILENT and "electrode" in m.where]
    dead = _dead_electrodes(probes, silent)
    if dead:
        yield Cause(f"Nothing comes from {', '.join(dead)}: an open wire, or a dead input.")
    elif silent:
        leads = dict.fromkeys(str(m.where["lead"]) for m in silent)
        yield Cause(f"Lead {', '.join(leads)} is silent.")


def _dead_electrodes(probes: list[Measurement], silent: list[Measurement]) -> list[str]:
    dead = []
    for electrode in dict.fromkeys(m.where["electrode"] for m in silent):
        if all(m.flaw == SILENT for m in probes if m.where.get("electrode") == electrode):
            dead.append(str(electrode))
    # Chest electrodes are driven together, as "V1+V2", and each has the lead of its name.
    for probe in silent:
        lead = str(probe.where["lead"])
        if lead in str(probe.where["electrode"]).split("+"):
            dead.append(lead)
    return [name for name in dict.fromkeys(dead) if "+" not in name]


def input_impedance(electrode: str, losses: Mapping[float, float]) -> Cause:
    """Name the input resistance and capacitance that explain the losses behind 620 kΩ ∥ 4.7 nF.

    `losses` are in percent, by frequency in Hz. One frequency gives only the resistance.
    """
    microsiemens, nanofarads = _fit_input(losses)
    fitted = f"{1 / microsiemens:.2g} MΩ" if microsiemens > _LEAST_CONDUCTANCE else "over 50 MΩ"
    if len(losses) > 1:
        fitted += f" in parallel with {nanofarads:.2g} nF"
    return Cause(f"The losses on {electrode} fit an input of {fitted}.")


def capacitance_or_resistance(losses: Mapping[float, float]) -> Iterator[Cause]:
    """Name which of the two takes more in the worst of the `losses`, in percent by frequency in Hz.

    One frequency cannot tell.
    """
    if len(losses) < 2:
        return
    microsiemens, nanofarads = _fit_input(losses)
    frequency = np.array([max(losses, key=lambda frequency: losses[frequency])])
    if _kept(frequency, 0, nanofarads) < _kept(frequency, microsiemens, 0):
        yield Cause(
            "Capacitance takes more than the input resistance does: look at the patient cable's "
            "length and shield, and at the input filter."
        )
    else:
        yield Cause("The input resistance takes more than the cable's capacitance does.")


def _kept(frequencies: Array, microsiemens: float, nanofarads: float) -> Array:
    """Return the share of a sine that such an input keeps behind the network."""
    ohms, farads = Z620
    j_omega = 2j * np.pi * frequencies
    series = ohms / (1 + j_omega * ohms * farads)
    admittance = microsiemens * 1e-6 + j_omega * nanofarads * 1e-9
    return np.asarray(np.abs(1 / (1 + series * admittance)))


def _fit_input(losses: Mapping[float, float]) -> tuple[float, float]:
    """Return the input's conductance in µS and capacitance in nF; one frequency gives no nF."""
    from scipy.optimize import least_squares

    frequencies = np.array(list(losses))
    kept = 1 - np.array(list(losses.values())) / 100

    def misfit(guess: Array) -> Array:
        nanofarads = guess[1] if len(losses) > 1 else 0.0
        return np.asarray(_kept(frequencies, guess[0], nanofarads) - kept)

    first_guess = [0.1, 1]
    microsiemens, nanofarads = least_squares(misfit, first_guess, bounds=(0, np.inf)).x
    return float(microsiemens), float(nanofarads)


def lead_off_probe(loaded: Trial) -> Trial:
    """Return this trial, which is behind 620 kΩ, with its offset alone, to follow it.

    The probe runs only if `loaded` is the first of its step to leave its lead silent.
    """

    def needed(before: Sequence[Observation]) -> bool:
        if any(seen.recording.names for seen in with_purpose("offset alone", before)):
            return False
        return _is_quiet(with_purpose(loaded.purpose, before)[-1])

    return replace(
        loaded,
        purpose="offset alone",
        circuit=Circuit(offsets=loaded.circuit.offsets),
        only_if=needed,
        added=Addition(2, ""),
    )


def lead_off_current(observations: Sequence[Observation], clock: float) -> Iterator[Cause]:
    """Name the input's own current, if a `lead_off_probe` brought a silent lead back.

    `clock` is the seconds on the EUT's clock in one true second.
    """
    for seen in with_purpose("offset alone", observations):
        if seen.recording.names and not any(r.flaw for r in read_sines(seen, clock).values()):
            yield Cause(
                f"{seen.trial.where['electrode']} goes flat only with 620 kΩ in series. A lead-off "
                "current through it adds 62 mV for each 100 nA, which trips the lead-off "
                "detector or saturates the input."
            )


def high_pass(shift: float, limit: float, amplitude: float, width: float) -> Cause:
    """Name the high-pass that leaves this baseline shift after a pulse, and one that would pass.

    `shift`, its `limit` and the pulse's `amplitude` are in mV, and its `width` is in s.
    """

    def frequency(millivolts: float) -> float:
        return -math.log1p(-millivolts / amplitude) / (2 * math.pi * width)

    return Cause(
        f"The shift is that of a first-order high-pass at {frequency(shift):.2g} Hz. "
        f"One at {math.floor(1e3 * frequency(limit)) / 1e3:g} Hz or below would pass."
    )


def corner(shares: Mapping[float, float], reference: float) -> Iterator[Cause]:
    """Name the frequency at which a response is down 3 dB, if that can be told.

    `shares` is the response in percent, by frequency in Hz, on one side of `reference`.
    """
    outwards = sorted(shares, key=lambda frequency: abs(math.log(frequency / reference)))
    last_frequency = reference
    last_share = 100.0
    cutoff = None
    for frequency in outwards:
        share = shares[frequency]
        if not cutoff and _log_loss(share) > 0:
            losses = [_log_loss(last_share), _log_loss(share)]
            cutoff = math.exp(np.interp(0, losses, np.log([last_frequency, frequency])))
        last_frequency = frequency
        last_share = share
    if last_frequency < reference and last_share < 100:
        # This is where a first-order high-pass has it.
        cutoff = last_frequency * math.exp(_log_loss(last_share) / 2)
    if cutoff:
        rounded = float(f"{cutoff:.2g}")
        yield Cause(f"The response is down 3 dB at about {rounded:g} Hz.")


def _log_loss(share: float) -> float:
    """Return the logarithm of the power lost over that kept, which is zero at 3 dB down.

    That ratio goes as a power of the frequency, near enough, so this can be interpolated.
    """
    power_loss = (100 / max(share, _LEAST_SHARE)) ** 2 - 1
    return math.log(max(power_loss, _LEAST_POWER_LOSS))


def wiring(weights: Mapping[Electrode, Mapping[Lead, float]]) -> Iterator[Cause]:
    """Name dead and exchanged electrodes, from the signed share of each that every lead showed."""
    electrodes = list(weights)
    leads = list(next(iter(weights.values())))
    ideal = {e: np.array([lead.weight(e) for lead in leads]) for e in electrodes_of(leads)}
    acts_as: dict[Electrode, Electrode | None] = {}
    for electrode, shown in weights.items():
        row = np.array(list(shown.values()))
        if np.abs(row).max() < _QUIET:
            yield Cause(f"Nothing comes from {electrode}: an open wire, or a dead input.")
        alike = (e for e in ideal if np.abs(row - ideal[e]).max() < _WEIGHT_SLACK)
        acts_as[electrode] = next(alike, None)
    for electrode, other in acts_as.items():
        if other is None or other is electrode:
            continue
        if acts_as.get(other) is not electrode:
            yield Cause(f"{electrode} shows where {other} should.")
        elif electrodes.index(electrode) < electrodes.index(other):  # each pair is named once
            yield Cause(f"{electrode} and {other} are exchanged.")


def saturation_probe(trial: Trial) -> Trial:
    """Return a trial that follows this one, which has an offset, to find where the input saturates.

    Ever deeper pulses against the offset show once they bring the input back within its range.
    The probe runs only if `trial` is the first of its step to leave its lead silent.
    """
    offset = _offset_of(trial)
    count = round(abs(offset) / _STAIR)
    step = -math.copysign(_STAIR, offset)
    stairs = Staircase(step, _STAIR_WIDTH, _STAIR_PERIOD, count, on=trial.signal.electrodes)

    def needed(before: Sequence[Observation]) -> bool:
        if any(seen.recording.names for seen in with_purpose("saturation", before)):
            return False
        return _is_quiet(before[-1])

    return replace(
        trial,
        purpose="saturation",
        signal=Overload(stairs),
        duration=(count + 2) * _STAIR_PERIOD,  # with a period to spare at each end
        read="waveform",
        from_start=True,
        only_if=needed,
    )


def saturation(observations: Sequence[Observation]) -> Iterator[Cause]:
    """Name the offset at which the input saturates, if a `saturation_probe` ran and showed it."""
    from scipy.signal import find_peaks

    for seen in with_purpose("saturation", observations):
        if not seen.recording.names:  # it was not needed
            continue
        lead = seen.trial.leads[0]
        offset = _offset_of(seen.trial)
        sign = -math.copysign(1, offset * weight_in(lead, seen.trial.signal.electrodes))
        upright = sign * np.nan_to_num(seen.recording[lead])
        distance = _STAIRS_APART * _STAIR_PERIOD * seen.recording.rate
        peaks, _ = find_peaks(upright, prominence=_STAIR_PROMINENCE, distance=distance)
        # The last pulse takes the whole offset away, so each one seen stands for a stair of range.
        input_range = len(peaks) * _STAIR
        if 0 < input_range < abs(offset):
            level = math.copysign(input_range, offset)
            yield Cause(f"The input saturates at an offset of about {level:+g} mV.")


def _is_quiet(seen: Observation) -> bool:
    """Tell whether a sine's first lead was recorded, and shows next to nothing but a baseline."""
    if not seen.recording.names:
        return False
    row = np.nan_to_num(seen.recording[seen.trial.leads[0]])
    times = np.arange(len(row))
    baseline = np.polynomial.Polynomial.fit(times, row, _BASELINE_DEGREE)(times)
    return bool((row - baseline).std() < _QUIET * sine_of(seen.trial).peak)


def _offset_of(trial: Trial) -> float:
    return next(iter(trial.circuit.offsets.values()))
