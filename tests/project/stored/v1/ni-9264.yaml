# The fixture of docs/fixture.md on a CompactDAQ chassis. Copy it, and put in your own device names.
# It has not run on real hardware. Never connect the fixture to a person.
format: 1
title: NI 9264 and the full fixture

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
  driver: ni
  active: high  # the level that turns a coil on
  settle: 20 ms
  lines:
    # Inside the guard, through optocouplers.
    drive-RA: cDAQ1Mod2/port0/line0
    reverse-RA: cDAQ1Mod2/port0/line1
    offset-RA: cDAQ1Mod2/port0/line2
    z620-RA: cDAQ1Mod2/port0/line3
    z51-RA: cDAQ1Mod2/port0/line4
    lead-off-RA: cDAQ1Mod2/port0/line5
    drive-LA: cDAQ1Mod2/port0/line6
    reverse-LA: cDAQ1Mod2/port0/line7
    offset-LA: cDAQ1Mod2/port0/line8
    z620-LA: cDAQ1Mod2/port0/line9
    z51-LA: cDAQ1Mod2/port0/line10
    lead-off-LA: cDAQ1Mod2/port0/line11
    drive-LL: cDAQ1Mod2/port0/line12
    reverse-LL: cDAQ1Mod2/port0/line13
    offset-LL: cDAQ1Mod2/port0/line14
    z620-LL: cDAQ1Mod2/port0/line15
    z51-LL: cDAQ1Mod2/port0/line16
    lead-off-LL: cDAQ1Mod2/port0/line17
    drive-V1: cDAQ1Mod2/port0/line18
    reverse-V1: cDAQ1Mod2/port0/line19
    offset-V1: cDAQ1Mod2/port0/line20
    z620-V1: cDAQ1Mod2/port0/line21
    z51-V1: cDAQ1Mod2/port0/line22
    lead-off-V1: cDAQ1Mod2/port0/line23
    drive-V2: cDAQ1Mod2/port0/line24
    reverse-V2: cDAQ1Mod2/port0/line25
    offset-V2: cDAQ1Mod2/port0/line26
    z620-V2: cDAQ1Mod2/port0/line27
    z51-V2: cDAQ1Mod2/port0/line28
    lead-off-V2: cDAQ1Mod2/port0/line29
    drive-V3: cDAQ1Mod3/port0/line0
    reverse-V3: cDAQ1Mod3/port0/line1
    offset-V3: cDAQ1Mod3/port0/line2
    z620-V3: cDAQ1Mod3/port0/line3
    z51-V3: cDAQ1Mod3/port0/line4
    lead-off-V3: cDAQ1Mod3/port0/line5
    drive-V4: cDAQ1Mod3/port0/line6
    reverse-V4: cDAQ1Mod3/port0/line7
    offset-V4: cDAQ1Mod3/port0/line8
    z620-V4: cDAQ1Mod3/port0/line9
    z51-V4: cDAQ1Mod3/port0/line10
    lead-off-V4: cDAQ1Mod3/port0/line11
    drive-V5: cDAQ1Mod3/port0/line12
    reverse-V5: cDAQ1Mod3/port0/line13
    offset-V5: cDAQ1Mod3/port0/line14
    z620-V5: cDAQ1Mod3/port0/line15
    z51-V5: cDAQ1Mod3/port0/line16
    lead-off-V5: cDAQ1Mod3/port0/line17
    drive-V6: cDAQ1Mod3/port0/line18
    reverse-V6: cDAQ1Mod3/port0/line19
    offset-V6: cDAQ1Mod3/port0/line20
    z620-V6: cDAQ1Mod3/port0/line21
    z51-V6: cDAQ1Mod3/port0/line22
    lead-off-V6: cDAQ1Mod3/port0/line23
    reverse-RL: cDAQ1Mod3/port0/line24
    offset-RL: cDAQ1Mod3/port0/line25
    lead-off-RL: cDAQ1Mod3/port0/line26
    # Outside the guard.
    float: cDAQ1Mod4/port0/line0
    s0: cDAQ1Mod4/port0/line1
    inject-RA: cDAQ1Mod4/port0/line2
    inject-LA: cDAQ1Mod4/port0/line3
    inject-LL: cDAQ1Mod4/port0/line4
    inject-V1: cDAQ1Mod4/port0/line5
    inject-V2: cDAQ1Mod4/port0/line6
    inject-V3: cDAQ1Mod4/port0/line7
    inject-V4: cDAQ1Mod4/port0/line8
    inject-V5: cDAQ1Mod4/port0/line9
    inject-V6: cDAQ1Mod4/port0/line10

mains:
  driver: visa
  model: keysight-33500
  resource: USB0::0x0957::0x2807::SERIAL::INSTR  # a placeholder: copy yours from NI MAX
  amplifier_gain: 4  # write the gain that you measure

meter:  # for `ecgtester calibrate`
  driver: visa
  model: keysight-34461a
  resource: USB0::0x2A8D::0x1301::SERIAL::INSTR  # a placeholder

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
