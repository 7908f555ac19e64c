format: 1
leads: [I]
rate: 250 Hz
capture: {driver: simulated}
simulation: {gain_error: 7 %}
