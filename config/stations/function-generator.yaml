# A function generator and a box of hand switches. See docs/function-generator.md.
# It has not met a real generator, and the box has never been built. Never connect it to a person.
format: 1
title: Function generator and the switch box

sources:
  generator:
    driver: visa
    model: keysight-33500  # or rigol-dg1000z, or siglent-sdg1000x
    resource: USB0::0x0957::0x2607::SERIAL::INSTR  # a placeholder
    # certificate: 2026-01-31  # the day of its last calibration
