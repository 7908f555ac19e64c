format: 1
title: A two-lead recorder with a library of its own
leads: [I, II]
rate: 500 Hz
settling: {latency: 0.1 s}
capture: {driver: acme, port: USB0}
controls: {driver: simulated}  # for a real EUT, commands or the operator
