# Machines as they are really built, each with the verdict that its clause gives. The figure under
# `why` is worked out from the stimulus and the firmware alone. `not pass` allows fail or error.
- sequence: iec60601-2-25
  step: frequency-response
  set: [eut.firmware=railway_notch]
  verdict: fail
  why: The response at 16.7 Hz is 2 % of that at 10 Hz, and test A asks for 90 to 110 % from 0.67
    to 40 Hz.
- sequence: iec60601-2-25
  step: frequency-response
  set: [eut.firmware=resonance_25]
  verdict: fail
  why: The response at 25 Hz is 130 % of that at 10 Hz, and test A allows 110 %.
- sequence: iec60601-2-25
  step: impulse
  set: [eut.firmware=late_baseline_step]
  verdict: fail
  why: From 1.2 s after the pulse the baseline is 0.26 mV off, and 0.1 mV is allowed.
- sequence: iec60601-2-25
  step: impulse
  set: [eut.firmware=baseline_kick]
  verdict: fail
  why: The baseline moves at 1.1 mV/s about 0.4 s after the pulse, and 0.3 mV/s is allowed.
- sequence: iec60601-2-25
  step: impulse
  set: [eut.firmware=fir_baseline, eut.highpass=null, eut.settling.steady=false, eut.settling.latency=3
      s]
  verdict: fail
  why: The baseline is 0.125 mV low for 1.1 s either side of the pulse and returns at 1.25 mV/s, against
    limits of 0.1 mV and 0.3 mV/s.
- sequence: iec60601-2-25
  step: impulse
  set: [eut.firmware=median_baseline, eut.highpass=null, 'eut.leads=[I, II]', eut.settling.steady=false,
    eut.settling.latency=2.5 s]
  verdict: pass
  why: A median of 1.6 s ignores a pulse of 100 ms, so shift and slope are both zero.
- sequence: iec60601-2-25
  step: crosstalk
  set: [eut.firmware=rectified_leak]
  verdict: fail
  why: Lead I shows 70 µV p-v at twice the frequency, which is 2.8 % of the triangle wave, and 2 %
    is allowed.
- sequence: iec60601-2-25
  step: crosstalk
  set: [eut.firmware=small_capacitive_leak, eut.noise=0.5 uVrms]
  verdict: pass
  why: V3 shows a square wave of 37 µV p-v with its noise, and 50 µV is allowed.
- sequence: end-of-line
  step: crosstalk
  set: [eut.firmware=capacitive_leak]
  verdict: fail
  why: The clause's 30 Hz triangle wave gives 3.5 % in V3, and 2 % is allowed; a capacitive leak is
    half that near 10 Hz.
- sequence: iec60601-2-47
  step: dynamic-range
  set: [eut.firmware=wraps_at_4v7]
  verdict: fail
  why: An input of +4.9 mV is recorded as -4.5 mV, so the 10 mV triangle wave is not reproduced.
- sequence: iec60601-2-27
  step: signal-reproduction
  set: [eut.firmware=wraps_at_4v3]
  verdict: fail
  why: An input of +4.9 mV is shown as -3.7 mV, and the error may be 20 % over ±5 mV.
- sequence: iec60601-2-25
  step: dynamic-range
  set: [eut.firmware=mid_range_dip]
  verdict: fail
  why: The 1 mV sine is 20 % low when shifted to +2.25 mV, and 5 % is allowed anywhere within ±5 mV.
- sequence: essentials
  step: sensitivity
  set: [eut.firmware=clips_weakly, 'eut.leads=[I, II]']
  verdict: fail
  why: The 4 mVpp sine is clipped to 3.68 mV, which is 8 % low, and 5 % is allowed.
- sequence: iec60601-2-47
  step: sensitivity
  set: [eut.firmware=soft_limit]
  verdict: pass
  why: The 2 mVpp sine is 7.9 % low, and 10 % is allowed.
- sequence: iec60601-2-47
  step: sensitivity
  set: [eut.firmware=lopsided]
  verdict: pass
  why: The 2 mVpp sine is recorded 2.00 mV high and is not clipped; the clause sets no limit on its
    2.5 % of second harmonic.
- sequence: iec60601-2-47
  step: time-base
  set: [eut.firmware=loses_packets]
  verdict: not pass
  why: The record loses 864 s in 24 h, and 30 s is allowed.
- sequence: iec60601-2-47
  step: alignment
  set: ['eut.leads=[I, II, III]', eut.skew=40 ms]
  verdict: fail
  why: Lead III is 40 ms late, and 20 ms is allowed.
- sequence: iec60601-2-47
  step: alignment
  set: [eut.firmware=v5_a_second_late, eut.settling.steady=false]
  verdict: not pass
  why: V5 is 1000 ms late, and 20 ms is allowed.
- sequence: iec60601-2-47
  step: input-impedance
  set: [eut.firmware=holter_auto_gain, eut.input_resistance=3 Mohm, 'eut.leads=[I, II]', eut.settling.steady=false]
  verdict: not pass
  why: An input of 3 MΩ loses 16.8 %, and 6 % is allowed; the change of gain makes it read as a rise
    of 19 %, which no passive network gives.
- sequence: essentials
  step: cmrr
  set: [eut.firmware=limited_canceller, eut.cmrr=87.5 dB, eut.input_capacitance=50 pF, 'eut.leads=[I,
      II, V1]']
  verdict: not pass
  why: With the canceller off, as the test asks, 87.5 dB leaves 1.19 mVpp, and 1 mVpp is allowed.
- sequence: essentials
  step: cmrr
  set: [eut.firmware=eager_auto_gain, eut.cmrr=86 dB, eut.input_capacitance=50 pF, 'eut.leads=[I,
      II]']
  verdict: not pass
  why: Referred to the input, 86 dB leaves 1.42 mVpp, and 1 mVpp is allowed.
- sequence: essentials
  step: cmrr
  set: [eut.firmware=v3_flat_under_mains, eut.cmrr=70 dB, eut.noise=0.3 uVrms, eut.resolution=5 uV,
    'eut.leads=[I, II, III, V3]']
  verdict: not pass
  why: V3 has 8.9 mVpp of mains, against a limit of 1 mVpp, and is flat-lined for as long as mains
    is applied.
- sequence: iec60601-2-47
  step: cmrr
  set: [eut.firmware=fir_lowpass_75]
  verdict: pass
  why: 85 dB leaves under 0.3 mVpp, against a limit of 4 mVpp, and the filter is a plain low-pass
    with no notch.
- sequence: iec60601-2-27
  step: cmrr
  set: [eut.firmware=fir_lowpass_40, eut.lowpass=null, 'eut.leads=[I, II]']
  verdict: pass
  why: 105 dB leaves under 0.3 mVpp, against a limit of 1 mVpp, and the filter is a plain low-pass
    with no notch.
- sequence: essentials
  step: cmrr
  set: [eut.cmrr=140 dB, eut.input_capacitance=5 pF, eut.input_resistance=1000 Mohm, eut.noise=0.3
      uVrms, eut.resolution=5 uV, 'eut.leads=[I, II]']
  verdict: pass
  why: Under 5 µVpp of mains gets through, which is less than one step of a sound converter, against
    a limit of 1 mVpp.
- sequence: iec60601-2-47
  step: cmrr
  set: [eut.rate=200 Hz]
  verdict: pass
  why: 85 dB leaves under 0.3 mVpp, against a limit of 4 mVpp, and 200 samples a second is a common
    rate for a Holter recorder.
- sequence: essentials
  step: input-impedance
  set: ['eut.leads=[I, II]', station.mains_pickup=1 pF]
  verdict: error
  why: The room puts over 40 mVpp of mains across the 620 kΩ and clips the trace of an EUT that loses
    only 2.6 %, so the set-up is at fault.
- sequence: iec60601-2-27
  step: heart-rate
  set: [eut.clock_error=15 %]
  verdict: fail
  why: A monitor whose sample clock is 15 % fast counts 87 /min for 100 /min, and 10 % is allowed.
- sequence: iec60601-2-27
  step: pacemaker-visibility
  set: [eut.firmware=wide_marks]
  verdict: pass
  why: Every pulse is drawn 2 mV high and 12 ms wide, and 0.2 mV is asked for.
- sequence: essentials
  step: pacemaker-distortion
  set: [eut.firmware=wide_marks, 'eut.leads=[I, II]']
  verdict: pass
  why: Every pulse is drawn 2 mV high and 12 ms wide, against 0.2 mV, and the sine is back in 12 ms,
    against 50 ms.
- sequence: end-of-line
  step: pacemaker-visibility
  set: [eut.pace_blanking=false]
  verdict: pass
  why: The pulse is 0.29 mV or more in every lead that gets all of it, as the full step shows, and
    0.2 mV is asked for; the screen gives aVR only half.
- sequence: iec60601-2-25
  step: pacemaker-visibility
  set: [eut.firmware=weak_marks, eut.pace_mark=0.25 mV]
  verdict: fail
  why: Every third mark is 0.15 mV high, and each must reach 0.2 mV.
- sequence: iec60601-2-25
  step: pacemaker-visibility
  set: [eut.firmware=hum, eut.pace_mark=0 mV]
  verdict: fail
  why: The pulses are blanked and no mark is drawn; what is read as 0.24 mV is hum that is there without
    them.
- sequence: iec60601-2-27
  step: baseline-reset
  set: [eut.firmware=pauses_after_overload, eut.overload_recovery=4 s]
  verdict: not pass
  why: The sine is back 4 s after the overload, and 3 s is allowed; 2 s of that are missing from the
    recording.
- sequence: iec60601-2-25
  step: recovery-time
  set: [eut.firmware=blank_then_swing, eut.features=lead-selector]
  verdict: fail
  why: The trace is 1 mV off until 2.8 s after the switch, and must be within 0.3 mV after 2 s.
- sequence: iec60601-2-25
  step: recovery-time
  set: [eut.features=lead-selector, eut.switch_recovery=3 s, eut.delay=6 s, eut.settling.latency=7
      s]
  verdict: not pass
  why: The trace takes 3 s to return, and 2 s is allowed; it shows 6 s late, as it does after a slow
    operator.
- sequence: iec60601-2-25
  step: recovery-time
  set: [eut.features=lead-selector, eut.switch_recovery=1.5 s, eut.delay=4 s, eut.settling.latency=5
      s]
  verdict: pass
  why: The trace takes 1.5 s to return, and 2 s is allowed; it shows 4 s late, as it does after a
    slow operator.
- sequence: end-of-line
  step: noise
  set: [eut.firmware=spur, eut.noise=1 uVrms]
  verdict: pass
  why: The worst of ten spans of 10 s is 21 µV p-v, and 30 µV is allowed.
- sequence: end-of-line
  step: noise
  set: [eut.firmware=slow_start_up]
  verdict: pass
  why: The noise is 16 µV p-v, against 30 µV; the rest is a baseline that is still settling after
    power-on.
- sequence: end-of-line
  step: dc-offset
  set: [eut.delay=0.8 s]
  verdict: pass
  why: The inputs take ±500 mV, so the offset changes the sine by 0 %; the delay is within the profile's
    latency of 1.3 s.
- sequence: end-of-line
  step: dc-offset
  set: [eut.output_range=10 mV]
  verdict: pass
  why: The inputs take ±500 mV, so the offset changes the sine by 0 % once the baseline is back; the
    standard asks for a range of only ±5 mV.
- sequence: essentials
  step: cmrr
  set: [eut.firmware=slow_canceller, eut.cmrr=70 dB, 'eut.leads=[I, II]']
  verdict: not pass
  why: 70 dB leaves 8.9 mVpp until the canceller has converged, and 1 mVpp is allowed.
- sequence: essentials
  step: cmrr
  set: [eut.firmware=comb, eut.cmrr=70 dB, 'eut.leads=[I, II]']
  verdict: not pass
  why: 70 dB leaves 8.9 mVpp with the notches off, and 1 mVpp is allowed.
- sequence: essentials
  step: noise
  set: [eut.firmware=popcorn]
  verdict: fail
  why: Every span of 10 s in V2 holds a jump of 60 µV, and 30 µV is allowed.
- sequence: essentials
  step: input-impedance
  set: [eut.input_capacitance=1500 pF, 'eut.leads=[I, II]']
  verdict: pass
  why: Inputs of 1.5 nF lose 11.1 % at 40 Hz, and 20 % is allowed.
- sequence: essentials
  step: input-impedance
  set: ['eut.leads=[I, II]', station.mains_pickup=0.05 pF]
  verdict: pass
  why: The inputs lose 2.6 %, against 20 %, and a few millivolts of mains on the trace do not change
    that.
- sequence: essentials
  step: input-impedance
  set: [eut.firmware=lead_off_by_dc, eut.highpass=null, eut.output_range=900 mV, 'eut.leads=[I, II]']
  verdict: fail
  why: The lead is flat-lined under the 300 mV offset, so the loss is 100 %, and 20 % is allowed.
- sequence: essentials
  step: dc-offset
  set: [eut.firmware=fast_restore, eut.highpass=null, eut.output_range=900 mV, 'eut.leads=[I, II,
      V1]']
  verdict: pass
  why: The baseline is restored within 0.3 s and the sine changes by 0 %, against 5 %.
- sequence: iec60601-2-47
  step: sensitivity
  set: [eut.firmware=lossy]
  verdict: pass
  why: The 2 mVpp sine loses at most 40 µV, which is 2 %, and 10 % is allowed.
- sequence: iec60601-2-47
  step: time-base
  set: [eut.firmware=drops_a_sample]
  verdict: not pass
  why: The record loses 173 s in 24 h, and 30 s is allowed.
- sequence: iec60601-2-47
  step: dynamic-range
  set: [eut.rate=128 Hz, eut.lowpass=45 Hz, eut.resolution=5 uV]
  verdict: pass
  why: The low-pass and the sampling take about 6 % from the tips of the triangle wave, and 10 % is
    allowed.
- sequence: essentials
  step: cmrr
  set: [eut.cmrr=60 dB, 'eut.leads=[I, II]', station.stuck_off=s0]
  verdict: not pass
  why: 60 dB leaves 28 mVpp, against a limit of 1 mVpp; with S0 open no mains reaches the EUT.
- sequence: end-of-line
  step: cmrr
  set: [eut.cmrr=60 dB, station.stuck_off=float]
  verdict: not pass
  why: 60 dB leaves 28 mVpp, against a limit of 1 mVpp; with the bus earthed no mains reaches the
    EUT.
- sequence: essentials
  step: cmrr
  set: [eut.input_capacitance=5 nF, 'eut.leads=[I, II]', 'station.stuck_off=[z51-RA, z51-LA, z51-LL]']
  verdict: not pass
  why: Behind 51 kΩ ∥ 47 nF, inputs of 5 nF leave over 1.2 mVpp, against a limit of 1 mVpp; the imbalance
    is never switched in.
- sequence: essentials
  step: input-impedance
  set: [eut.input_resistance=0.5 Mohm, 'eut.leads=[I, II]', 'station.stuck_off=[z620-RA, z620-LA,
      z620-LL]']
  verdict: not pass
  why: An input of 0.5 MΩ loses 55 %, and 20 % is allowed; the 620 kΩ is never switched in.
- sequence: essentials
  step: dc-offset
  set: [eut.offset_range=200 mV, 'eut.leads=[I, II]', 'station.stuck_off=[offset-RA, offset-LA, offset-LL]']
  verdict: not pass
  why: The input saturates at 200 mV, so 300 mV removes the sine; the offset is never switched in.
- sequence: iec60601-2-25
  step: pacemaker-distortion
  set: [eut.pace_recovery=200 ms, 'eut.leads=[I, II]', 'station.stuck_off=[inject-RA, inject-LA, inject-LL]']
  verdict: not pass
  why: The trace is held for 200 ms after a pulse, so the sine is absent at 120 ms; the pulses never
    reach the EUT.
