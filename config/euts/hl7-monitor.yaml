# A patient monitor that exports HL7 v2 over MLLP. Set its export to this address and port.
# An example to copy and edit: it describes no real machine.
format: 1
title: Patient monitor that sends HL7

leads: [I, II, III, aVR, aVL, aVF, V1]
rate: 500 Hz

capture:
  driver: hl7
  address: 127.0.0.1  # of this computer, on the monitor's network
  port: 2575
  # sender: 192.0.2.10  # the monitor's address; any other is turned away
  waveforms: true  # false if it sends only numbers and alarms
  reports: [heart_rate, alarm_low, alarm_high, alarm_asystole]  # only those that it sends
  delay: 1 s  # the most that the export takes to send an alarm

settling:
  latency: 2 s  # the most that a block's last sample lags the input, plus twice the jitter
  time_constant: 0.32 s
