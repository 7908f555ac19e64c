# A Fluke ProSim 8 on its USB cable, for the sequence prosim8-periodic.
# The driver has not met the real box.
format: 1
title: Fluke ProSim 8

sources:
  prosim:
    driver: prosim-8
    port: COM3 # a placeholder: copy yours from the Device Manager, or such as /dev/ttyUSB0
    handshake: true # RTS/CTS, which some cables need off
    # certificate: 2026-01-31 # the date of its calibration, for the record
