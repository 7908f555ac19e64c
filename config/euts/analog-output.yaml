# A machine with an analog output for each lead, wired to DAQ inputs. The operator makes its settings.
# An example to copy and edit: it describes no real machine.
format: 1
title: Cardiograph with analog outputs

leads: [I, II, III, aVR, aVL, aVF, V1, V2, V3, V4, V5, V6]
rate: 500 Hz  # the machine's own
gains: [2.5 mm/mV, 5 mm/mV, 10 mm/mV, 20 mm/mV]
mains_filter: true

capture:
  driver: ni
  scale: 1 V/mV  # volts out for each millivolt at the electrodes
  rate: 2 kHz  # of the DAQ inputs
  range: 10 V
  terminal: differential  # keeps the machine's earth apart from the fixture's
  inputs:  # on an NI 9205, ai8 to ai15 are the other halves of ai0 to ai7
    I: cDAQ1Mod7/ai0
    II: cDAQ1Mod7/ai1
    III: cDAQ1Mod7/ai2
    aVR: cDAQ1Mod7/ai3
    aVL: cDAQ1Mod7/ai4
    aVF: cDAQ1Mod7/ai5
    V1: cDAQ1Mod7/ai6
    V2: cDAQ1Mod7/ai7
    V3: cDAQ1Mod7/ai16
    V4: cDAQ1Mod7/ai17
    V5: cDAQ1Mod7/ai18
    V6: cDAQ1Mod7/ai19
