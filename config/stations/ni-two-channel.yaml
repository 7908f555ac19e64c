# A card with two outputs, such as a USB-6211: one signal, which relays route to the electrodes.
# It plays no 12-lead ECG and no pace pulses. See docs/fixture.md.
# It has not run on real hardware. Never connect the fixture to a person.
format: 1
title: Two-output NI card and the single-channel fixture

fixture:
  shared_output: true

generator:
  driver: ni
  rate: 10 kHz
  range: 10 V
  outputs:
    signal: Dev1/ao0
    overload: Dev1/ao1

# The fixture still has 60 relays, far more than such a card has digital lines. Here a switch unit
# with three 20-channel cards feeds the coil drivers. With 60 NI lines, use `driver: ni`
# (docs/ni.md). Leave out the relays that you do not fit: steps that need them are refused.
relays:
  driver: visa
  model: keysight-34970a
  resource: USB0::0x0957::0x2007::SERIAL::INSTR  # a placeholder; USB is on the 34972A
  settle: 20 ms
  channels:
    drive-RA: 101
    reverse-RA: 102
    offset-RA: 103
    z620-RA: 104
    z51-RA: 105
    lead-off-RA: 106
    drive-LA: 107
    reverse-LA: 108
    offset-LA: 109
    z620-LA: 110
    z51-LA: 111
    lead-off-LA: 112
    drive-LL: 113
    reverse-LL: 114
    offset-LL: 115
    z620-LL: 116
    z51-LL: 117
    lead-off-LL: 118
    drive-V1: 119
    reverse-V1: 120
    offset-V1: 201
    z620-V1: 202
    z51-V1: 203
    lead-off-V1: 204
    drive-V2: 205
    reverse-V2: 206
    offset-V2: 207
    z620-V2: 208
    z51-V2: 209
    lead-off-V2: 210
    drive-V3: 211
    reverse-V3: 212
    offset-V3: 213
    z620-V3: 214
    z51-V3: 215
    lead-off-V3: 216
    drive-V4: 217
    reverse-V4: 218
    offset-V4: 219
    z620-V4: 220
    z51-V4: 301
    lead-off-V4: 302
    drive-V5: 303
    reverse-V5: 304
    offset-V5: 305
    z620-V5: 306
    z51-V5: 307
    lead-off-V5: 308
    drive-V6: 309
    reverse-V6: 310
    offset-V6: 311
    z620-V6: 312
    z51-V6: 313
    lead-off-V6: 314
    reverse-RL: 315
    offset-RL: 316
    lead-off-RL: 317
    float: 318
    s0: 319
    inject-signal: 320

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
    RA: Dev1/ai0
    LA: Dev1/ai1
    LL: Dev1/ai2
    V1: Dev1/ai3
    V2: Dev1/ai4
    V3: Dev1/ai5
    V4: Dev1/ai6
    V5: Dev1/ai7
    V6: Dev1/ai8
    RL: Dev1/ai9
