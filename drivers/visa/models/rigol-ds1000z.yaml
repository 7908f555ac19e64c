# Rigol DS1000Z oscilloscopes with four inputs.
format: 1
role: scope
identity: "RIGOL*,DS1??4Z*"
# The inputs that are on share the memory, and a reset leaves the first one on.
reset: ["*RST", ":CHAN1:DISP OFF"]
error: ":SYST:ERR?"

depths:
  - [12000, 120000, 1200000]
  - [6000, 60000, 600000]
  - [3000, 30000, 300000]
  - [3000, 30000, 300000]
divisions_across: 12
divisions_up: 4
codes_per_division: 25
time_bases: [50 ms, 100 ms, 200 ms, 500 ms, 1 s, 2 s, 5 s, 10 s, 20 s, 50 s]
sensitivities: [10 mV, 20 mV, 50 mV, 100 mV, 200 mV, 500 mV, 1 V, 2 V, 5 V, 10 V]
signed: false
piece: 250000

setup:
  - {send: ":TIM:MODE MAIN", ask: ":TIM:MODE?", expect: MAIN}
  - {send: ":ACQ:TYPE NORM", ask: ":ACQ:TYPE?", expect: NORM}
  # The mains line triggers it at once, whatever the EUT gives.
  - {send: ":TRIG:EDG:SOUR AC", ask: ":TRIG:EDG:SOUR?", expect: [AC, ACL]}
input:
  - {send: ":CHAN{channel}:DISP ON", ask: ":CHAN{channel}:DISP?", expect: 1}
  - {send: ":CHAN{channel}:PROB {probe}", ask: ":CHAN{channel}:PROB?", expect: "{probe}"}
  - {send: ":CHAN{channel}:COUP DC", ask: ":CHAN{channel}:COUP?", expect: DC}
  - {send: ":CHAN{channel}:INV OFF", ask: ":CHAN{channel}:INV?", expect: 0}
  - send: ":CHAN{channel}:SCAL {volts_per_division}"
    ask: ":CHAN{channel}:SCAL?"
    expect: "{volts_per_division}"
  - {send: ":CHAN{channel}:OFFS 0", ask: ":CHAN{channel}:OFFS?", expect: 0}
sweep:
  # The depth can be set only while it runs.
  - ":TRIG:SWE NORM"
  - ":RUN"
  - {send: ":ACQ:MDEP {points}", ask: ":ACQ:MDEP?", expect: "{points}"}
  - send: ":TIM:MAIN:SCAL {seconds_per_division}"
    ask: ":TIM:MAIN:SCAL?"
    expect: "{seconds_per_division}"
  - ":STOP"
start: ":SING"
stop: ":STOP"
state: ":TRIG:STAT?"
stopped: STOP

source:
  - {send: ":WAV:SOUR CHAN{channel}", ask: ":WAV:SOUR?", expect: "CHAN{channel}"}
  - {send: ":WAV:MODE RAW", ask: ":WAV:MODE?", expect: RAW}
  - {send: ":WAV:FORM BYTE", ask: ":WAV:FORM?", expect: BYTE}
preamble:
  points: {ask: ":WAV:PRE?", field: 3}
  seconds_per_point: {ask: ":WAV:PRE?", field: 5}
  volts_per_code: {ask: ":WAV:PRE?", field: 8}
  zero_codes: [{ask: ":WAV:PRE?", field: 9}, {ask: ":WAV:PRE?", field: 10}]
  # Some firmware states the screen's 1200 points even in RAW mode.
  memory_points: {ask: ":ACQ:MDEP?"}
  memory_rate: {ask: ":ACQ:SRAT?"}
window: [":WAV:STAR {first}", ":WAV:STOP {last}"]
data: ":WAV:DATA?"
