# A USB card with two outputs, such as a USB-6211, and a box of hand switches.
# See docs/function-generator.md.
# It has not met a real card, and the box has never been built. Never connect it to a person.
format: 1
title: Two-output NI card and the switch box

sources:
  card:
    driver: ni
    rate: 10 kHz
    range: 10 V
    outputs:
      signal: Dev1/ao0
      large: Dev1/ao1  # for pace pulses of up to 200 mV
    # certificate: 2026-01-31  # the day of its last calibration
