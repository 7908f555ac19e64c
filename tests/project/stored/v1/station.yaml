format: 1
name: bench-1
fixture: {electrodes: [RA, LA]}
generator: {driver: simulated}
relays: {driver: simulated}
meter: {driver: simulated}
loopback: {driver: simulated}
simulation: {gain_error: {LA: 2 %}}
