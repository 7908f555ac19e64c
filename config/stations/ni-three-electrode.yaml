# The fixture of docs/fixture.md with RA, LA and LL alone (and RL), for machines with limb leads only.
# It has the modules and analog channels of ni-9264. Copy it, and put in your own device names.
# It has not run on real hardware. Never connect the fixture to a person.
format: 1
title: NI 9264 and the three-electrode fixture

fixture:
  electrodes: [RA, LA, LL]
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
  registers: 5  # for the coils, and as many again for the second poles
  bits:
    # Outside the guard.
    float: 0
    s0: 1
    pace-small: 2
    inject-RA: 3
    inject-LA: 4
    inject-LL: 5
    # Inside the guard, beyond the optocouplers: one register for each electrode.
    drive-RA: 8
    reverse-RA: 9
    offset-RA: 10
    z620-RA: 11
    z51-RA: 12
    lead-off-RA: 13
    load-RA: 14
    sense-RA: 15
    drive-LA: 16
    reverse-LA: 17
    offset-LA: 18
    z620-LA: 19
    z51-LA: 20
    lead-off-LA: 21
    load-LA: 22
    sense-LA: 23
    drive-LL: 24
    reverse-LL: 25
    offset-LL: 26
    z620-LL: 27
    z51-LL: 28
    lead-off-LL: 29
    load-LL: 30
    sense-LL: 31
    reverse-RL: 32
    offset-RL: 33
    lead-off-RL: 34
    sense-RL: 35
    leak: 36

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
    RL: cDAQ1Mod5/ai9
