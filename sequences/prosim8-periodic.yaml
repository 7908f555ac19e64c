# A periodic check of a monitor with the waves of a Fluke ProSim 8. It is no type test.
# The limits are recalled from IEC 60601-2-27. Put those of the monitor's service manual in a file
# of your own that extends this one.
format: 1
title: Periodic check of a monitor with a Fluke ProSim 8
eut: monitor
part_of: iec60601-2-27
not_tested:
  heart-rate-method:
    clause: 201.12.1.101.15
    title: Range and accuracy of the heart rate, on the standard's test wave
    reason: The step heart-rate plays the ProSim's own ECG.

steps:
  # The ProSim may be 3.25 % off at 4 mV, and 7 % at 1 mV. So it cannot judge a limit of 5 %.
  - id: sensitivity
    item: prosim-amplitude
    title: Amplitude in lead II
    unconfirmed:
      - the limit
      - the ProSim's accuracy
      - that its setting is the sine's peak-to-valley in lead II
    with: {amplitude: 4 mVpp, frequency: 5 Hz, gain: 10 mm/mV}
    limits: {deviation: 10 %}

  - id: heart-rate
    item: prosim-rate
    title: Heart rate
    unconfirmed: [the range]
    with:
      source: prosim-sinus(amplitude=1 mV)
      vary: {heart_rate: [30 /min, 60 /min, 120 /min, 200 /min]}
      settle: 20 s
      observe: 5 s
    limits: {accuracy: 10 %, accuracy_floor: 5 /min}

  - id: alarm-high
    item: prosim-alarm
    title: Time to alarm for a high rate
    unconfirmed: [the stimulus, the limit, that the ProSim changes within one beat]
    with:
      source: prosim-sinus(heart_rate=80 /min, then=120 /min, change_at=30 s)
      until: alarm_high
      change_at: 30 s
      observe: 20 s
      trials: 1
      alarm_low: 60 /min
      alarm_high: 100 /min
    limits: {longest: 10 s}

  - id: alarm-low
    item: prosim-alarm
    title: Time to alarm for a low rate
    unconfirmed: [the stimulus, the limit, that the ProSim changes within one beat]
    with:
      source: prosim-sinus(heart_rate=80 /min, then=40 /min, change_at=30 s)
      until: alarm_low
      change_at: 30 s
      observe: 20 s
      trials: 1
      alarm_low: 60 /min
      alarm_high: 100 /min
    limits: {longest: 10 s}

  - id: alarm-asystole
    item: prosim-alarm
    title: Time to alarm for asystole
    unconfirmed: [the stimulus, the limit, that the ProSim changes within one beat]
    with:
      source: prosim-sinus(heart_rate=80 /min, then=0 /min, change_at=30 s)
      until: alarm_asystole
      change_at: 30 s
      observe: 20 s
      trials: 1
      alarm_low: 60 /min
      alarm_high: 100 /min
    limits: {longest: 10 s}

  - id: paced-rhythms
    item: prosim-rate
    title: Heart rate in paced rhythms
    unconfirmed: [the rates of the ProSim's paced rhythms, the limits]
    with:
      source: prosim-paced(width=1 ms)
      vary:
        chamber: [atrial, ventricular, dual]
        pulse: [10 mV, -100 mV]
      settle: 20 s
      observe: 5 s
    limits: {accuracy: 10 %, accuracy_floor: 5 /min}
