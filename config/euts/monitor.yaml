# A compliant five-electrode patient monitor. Add neonatal to its features to test that mode.
format: 1
title: Simulated patient monitor

leads: [I, II, III, aVR, aVL, aVF, V1]
rate: 500 Hz
gains: [5 mm/mV, 10 mm/mV, 20 mm/mV]
mains_filter: true
features: [st-mode, sync-pulse]
settling:
  time_constant: 0.32 s
  steady: true
declares:
  speed-25: yes
  channel-height: 40 mm
  aspect-ratio: 0.4 s/mV
  rate-averaging: yes
  pace-slew-rate: 0.9 V/s
  pace-slew-tolerance: 15 %
  lowest-low-limit: 15 /min
  highest-low-limit: 150 /min
  lowest-high-limit: 60 /min
  highest-high-limit: 300 /min
capture:
  driver: simulated

simulation:
  highpass: 0.5 Hz
  st_highpass: 0.05 Hz
  lowpass: 55 Hz
  lead_off_current: 10 nA
  rate_meter: true
  t_wave_rejection: true
  alarm_delay: 2 s
  sync_delay: 15 ms
