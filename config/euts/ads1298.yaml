# A board that passes an ADS1298's frames on to a serial port. An example to copy and edit:
# it has not run on real hardware, and the commands stand for your firmware's own.
format: 1
title: ADS1298 board, binary frames

leads: [I, II, III, aVR, aVL, aVF, V1, V2, V3, V4, V5, V6]
rate: 500 Hz
gains: [10 mm/mV]

capture:
  driver: stream
  port: COM3  # or /dev/ttyUSB0, or socket://127.0.0.1:5000
  baud: 460800
  start: {hex: "10"}  # RDATAC: read data continuously
  stop: {hex: "11"}  # SDATAC
  # One count is VREF / gain / (2^23 - 1); here 2.4 V and a gain of 6.
  scale: 0.04768372 uV
  derive: true  # III, aVR, aVL and aVF are not sent
  frames:
    size: 27  # 24 bits of status, then eight channels of 24 bits
    # The status is 1100, sixteen lead-off bits and four GPIO bits.
    sync: C0 00 00
    # With lead-off detection on, write F0 00 00, and add a counter or a checksum:
    # four bits alone can also fit a steady channel.
    mask: FF FF F0
    bits: 24
    byte_order: big
    signed: true
    # The first byte of each lead, counted from 0. This depends on how the board is wired.
    channels: {V6: 3, I: 6, II: 9, V2: 12, V3: 15, V4: 18, V5: 21, V1: 24}
    # With a counter, the loss of a single frame is seen. If the firmware adds one byte
    # after each frame, make the size 28 and write:
    # counter: {at: 27, bits: 8}

# The chip is DC-coupled. Describe here the filters that your firmware adds.
settling:
  latency: 1.3 s
  time_constant: 3.2 s
