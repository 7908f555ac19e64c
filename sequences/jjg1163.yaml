# The ECG part of the legal verification of a monitor in service; it is no type test. Written from a
# public transcription, without a copy, so a clause is the name of an item. The regulation asks for
# lead II alone, and these steps judge the profile's leads: --set eut.leads=II narrows them.
# This is the first verification. A later one needs only four rates, such as:
#   --set "heart-rate.vary.heart_rate=[30 /min, 60 /min, 120 /min, 200 /min]"
format: 1
title: JJG 1163-2019, verification of multi-parameter monitors, ECG part
eut: monitor

not_tested:
  blood-pressure:
    clause: Non-invasive blood pressure
    title: Static pressure, repeatability and leakage
    reason: It needs a blood-pressure simulator.
  oxygen-saturation:
    clause: Pulse oximetry
    title: Oxygen saturation and pulse rate
    reason: It needs an oximeter simulator.
  carbon-dioxide:
    clause: End-tidal carbon dioxide
    title: Concentration and respiration rate
    reason: It needs reference gases.

steps:
  - id: sensitivity
    item: square-wave
    title: Voltage, at each gain
    clause: Voltage
    unconfirmed: [that the wave is measured at its edges]
    with: {frequency: 2 Hz}
    sweep:
      - {gain: 5 mm/mV, amplitude: 2 mVpp}
      - {gain: 10 mm/mV, amplitude: 1 mVpp}
      - {gain: 20 mm/mV, amplitude: 0.5 mVpp}
    limits: {deviation: 10 %}

  - id: time-base
    title: Sweep speed
    clause: Sweep speed
    unconfirmed: [that a triangle wave may stand in for the square wave]
    with: {amplitude: 1 mVpp, frequency: 2 Hz, duration: 4 s}
    sweep:
      - {speeds: 25 mm/s, cycles: 4}
      - {speeds: 50 mm/s, cycles: 2}
    limits: {error: 10 %}

  - id: frequency-response
    title: Frequency response, in monitoring mode
    clause: Frequency response
    with:
      reference: 10 Hz
      sines:
        to-25: {amplitude: 1 mVpp, frequencies: [1 Hz, 5 Hz, 15 Hz, 20 Hz, 25 Hz]}
    limits:
      bands:
        to-25: {low: 70 %, high: 105 %}

  - id: heart-rate
    title: Heart rate
    clause: Heart rate
    unconfirmed: [the shape of the QRS]
    with:
      source: qrs-t(width=70 ms, t_amplitude=0 mV)
      vary:
        amplitude: [0.5 mV, 2 mV]
        heart_rate: [30 /min, 40 /min, 50 /min, 60 /min, 70 /min, 80 /min, 90 /min, 100 /min,
          110 /min, 120 /min, 130 /min, 140 /min, 150 /min, 160 /min, 170 /min, 180 /min, 190 /min,
          200 /min]
      settle: 20 s
      observe: 5 s
    limits: {accuracy: 5 %, accuracy_of: reading, accuracy_plus: 1 /min}
