# A wearable that a Python script reads, as by Bluetooth. The script needs one generator:
#     def samples():
#         while True:
#             yield band.read()
# An example to copy and edit: it describes no real machine, and band.py is yours to write.
format: 1
title: Wearable read by a Python function

leads: [I]
rate: 250 Hz

capture:
  driver: function
  function: band.py:samples  # beside this file; `async def` serves too
  scale: 1 uV  # what the number 1 stands for
  timeout: 30 s  # for the first samples, which may have to wait for pairing
  jitter: 0.2 s  # by which the radio may hold samples back
