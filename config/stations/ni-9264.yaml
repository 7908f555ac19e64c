# The fixture of docs/fixture.md on a CompactDAQ chassis. Copy it, and put in your own device names.
# It has not run on real hardware. Never connect the fixture to a person.
format: 1
title: NI 9264 and the full fixture

fixture:
  witnesses: true
  small_pace: true

generator:
  driver: ni
  rate: 10 kHz
  range: 10 V
  outputs:
    RA: cDAQ1Mod1/ao0
    LA: cDAQ1Mod1/ao1
    LL: cDAQ1Mod1/ao2
    V1: cDAQ1Mod1/ao3
    V2: cDAQ1Mod1/ao4
    V3: cDAQ1Mod1/ao5
    V4: cDAQ1Mod1/ao6
    V5: cDAQ1Mod1/ao7
    V6: cDAQ1Mod1/ao8
    pace-level: cDAQ1Mod1/ao9
    pace-trigger: cDAQ1Mod1/ao10
    overload: cDAQ1Mod1/ao11
  pace_timer:  # closes the timed switch for the width of a pulse
    counter: cDAQ1/_ctr0
    trigger: /cDAQ1Mod6/PFI0  # from pace-trigger
    output: /cDAQ1Mod6/PFI4

relays:
  driver: ni-serial
  link:  # an NI 9401 of its own, whose lines 0 to 3 are inputs and 4 to 7 outputs
    data: cDAQ1Mod2/port0/line4
    clock: cDAQ1Mod2/port0/line5
    latch: cDAQ1Mod2/port0/line6
    enable: cDAQ1Mod2/port0/line7
    back: cDAQ1Mod2/port0/line0
  settle: 20 ms
  registers: 12  # for the coils, and as many again for the second poles
  bits:
    # Outside the guard.
    float: 0
    s0: 1
    pace-small: 2
    inject-RA: 3
    inject-LA: 4
    inject-LL: 5
    inject-V1: 6
    inject-V2: 7
    inject-V3: 8
    inject-V4: 9
    inject-V5: 10
    inject-V6: 11
    # Inside the guard, beyond the optocouplers: one register for each electrode.
    drive-RA: 16
    reverse-RA: 17
    offset-RA: 18
    z620-RA: 19
    z51-RA: 20
    lead-off-RA: 21
    load-RA: 22
    sense-RA: 23
    drive-LA: 24
    reverse-LA: 25
    offset-LA: 26
    z620-LA: 27
    z51-LA: 28
    lead-off-LA: 29
    load-LA: 30
    sense-LA: 31
    drive-LL: 32
    reverse-LL: 33
    offset-LL: 34
    z620-LL: 35
    z51-LL: 36
    lead-off-LL: 37
    load-LL: 38
    sense-LL: 39
    drive-V1: 40
    reverse-V1: 41
    offset-V1: 42
    z620-V1: 43
    z51-V1: 44
    lead-off-V1: 45
    load-V1: 46
    sense-V1: 47
    drive-V2: 48
    reverse-V2: 49
    offset-V2: 50
    z620-V2: 51
    z51-V2: 52
    lead-off-V2: 53
    load-V2: 54
    sense-V2: 55
    drive-V3: 56
    reverse-V3: 57
    offset-V3: 58
    z620-V3: 59
    z51-V3: 60
    lead-off-V3: 61
    load-V3: 62
    sense-V3: 63
    drive-V4: 64
    reverse-V4: 65
    offset-V4: 66
    z620-V4: 67
    z51-V4: 68
    lead-off-V4: 69
    load-V4: 70
    sense-V4: 71
    drive-V5: 72
    reverse-V5: 73
    offset-V5: 74
    z620-V5: 75
    z51-V5: 76
    lead-off-V5: 77
    load-V5: 78
    sense-V5: 79
    drive-V6: 80
    reverse-V6: 81
    offset-V6: 82
    z620-V6: 83
    z51-V6: 84
    lead-off-V6: 85
    load-V6: 86
    sense-V6: 87
    reverse-RL: 88
    offset-RL: 89
    lead-off-RL: 90
    sense-RL: 91
    leak: 92

mains:
  driver: ni
  output: cDAQ1Mod1/ao12
  rate: 25 kHz
  amplifier_gain: 4  # write the gain that you measure

readback:  # shows in every run that the stimulus arrived
  driver: ni
  rate: 10 kHz
  range: 5 V
  terminal: rse
  inputs:
    sense: cDAQ1Mod5/ai10
    B: cDAQ1Mod5/ai11
  b_gain: 0.01  # of the charge amplifier; write the gain that you measure

meter:  # for `ecgtester calibrate`
  driver: visa
  model: keysight-34461a
  resource: USB0::0x2A8D::0x1301::SERIAL::INSTR  # a placeholder: copy yours from NI MAX

loopback:  # the check adapter's buffers, for `ecgtester selfcheck`
  driver: ni
  rate: 10 kHz
  range: 1 V
  terminal: rse
  inputs:
    RA: cDAQ1Mod5/ai0
    LA: cDAQ1Mod5/ai1
    LL: cDAQ1Mod5/ai2
    V1: cDAQ1Mod5/ai3
    V2: cDAQ1Mod5/ai4
    V3: cDAQ1Mod5/ai5
    V4: cDAQ1Mod5/ai6
    V5: cDAQ1Mod5/ai7
    V6: cDAQ1Mod5/ai8
    RL: cDAQ1Mod5/ai9
