# A machine that sends a line for each sample, and takes commands on the same link:
#     417,0.512,1.003,-0.250,0.118,0.640,0.902,0.871,0.655
# An example to copy and edit: it describes no real machine.
format: 1
title: Cardiograph with a text stream

leads: [I, II, III, aVR, aVL, aVF, V1, V2, V3, V4, V5, V6]
rate: 500 Hz
gains: [2.5 mm/mV, 5 mm/mV, 10 mm/mV, 20 mm/mV]
mains_filter: true

capture:
  driver: stream
  port: socket://127.0.0.1:5000  # or COM3, with a baud
  start: "START\r\n"  # double quotes turn \r\n into a line ending
  stop: "STOP\r\n"
  scale: 1 mV  # what the number 1 stands for, at every gain
  derive: true  # III, aVR, aVL and aVF are not sent
  lines:
    columns: [counter, I, II, V1, V2, V3, V4, V5, V6]  # "skip" passes over a column
    separator: comma
    decimals: 3
    counter_modulus: 65536  # after 65535 comes 0
    ignore: ["#"]  # lines that begin like this

controls:
  driver: commands
  reply: OK
  refusal: ERR
  commands:  # the operator is asked for any setting that is not here
    gain:
      2.5 mm/mV: "G2.5\r\n"
      5 mm/mV: "G5\r\n"
      10 mm/mV: "G10\r\n"
      20 mm/mV: "G20\r\n"
    mains_filter:
      on: "F1\r\n"
      off: "F0\r\n"
