# Any ECG tester at all: you set it by hand from prompts, and ecgtester reads and judges the EUT.
# These prompts have not met a real box. Only a simulated operator has followed them.
format: 1
title: A tester that is set by hand

sources:
  tester:
    driver: by-hand
    panel: generic # or secg-4 or cmrr-3, for the words and the ranges of those WhaleTeq boxes
    # For the record:
    # name: WhaleTeq SECG 4.0, program 5.9.1
    # serial: "12345"
    # certificate: 2026-01-31 # the day of its last calibration
