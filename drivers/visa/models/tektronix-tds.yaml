# Tektronix TDS1000 and TDS2000 oscilloscopes.
format: 1
role: scope
identity: ["TEKTRONIX,TDS 1???*", "TEKTRONIX,TDS 2???*", "TEKTRONIX,TDS1???*", "TEKTRONIX,TDS2???*"]
reset: ["*RST", HEAD OFF]
error: "*ESR?"
error_text: ALLEV?

depths: [2500, 2500, 2500, 2500]
divisions_across: 10
divisions_up: 4
codes_per_division: 25
time_bases: [50 ms, 100 ms, 250 ms, 500 ms, 1 s, 2.5 s, 5 s, 10 s, 25 s, 50 s]
sensitivities: [10 mV, 20 mV, 50 mV, 100 mV, 200 mV, 500 mV, 1 V, 2 V, 5 V]
signed: true
piece: 2500

setup:
  - HEAD OFF
  - {send: "ACQ:MOD SAM", ask: "ACQ:MOD?", expect: [SAMPLE, SAM]}
  - {send: "ACQ:STOPA SEQ", ask: "ACQ:STOPA?", expect: [SEQUENCE, SEQ]}
  # The mains line triggers it at once, whatever the EUT gives. Auto mode would scroll instead.
  - {send: "TRIG:MAI:MOD NORM", ask: "TRIG:MAI:MOD?", expect: [NORMAL, NORM]}
  - {send: "TRIG:MAI:EDGE:SOU LINE", ask: "TRIG:MAI:EDGE:SOU?", expect: LINE}
input:
  - {send: "SEL:CH{channel} ON", ask: "SEL:CH{channel}?", expect: 1}
  - {send: "CH{channel}:PRO {probe}", ask: "CH{channel}:PRO?", expect: "{probe}"}
  - {send: "CH{channel}:COUP DC", ask: "CH{channel}:COUP?", expect: DC}
  - {send: "CH{channel}:INV OFF", ask: "CH{channel}:INV?", expect: ["OFF", 0]}
  - send: CH{channel}:SCA {volts_per_division}
    ask: CH{channel}:SCA?
    expect: "{volts_per_division}"
  - {send: "CH{channel}:POS 0", ask: "CH{channel}:POS?", expect: 0}
sweep:
  - send: HOR:MAI:SCA {seconds_per_division}
    ask: HOR:MAI:SCA?
    expect: "{seconds_per_division}"
start: ACQ:STATE RUN
stop: ACQ:STATE STOP
state: ACQ:STATE?
stopped: 0

source:
  - {send: "DAT:SOU CH{channel}", ask: "DAT:SOU?", expect: "CH{channel}"}
  - {send: "DAT:ENC RIB", ask: "DAT:ENC?", expect: [RIBINARY, RIB]}
  - {send: "DAT:WID 1", ask: "DAT:WID?", expect: 1}
  # The preamble counts only the points between these two.
  - DAT:STAR 1
  - DAT:STOP 2500
preamble:
  points: {ask: "WFMP:NR_P?"}
  seconds_per_point: {ask: "WFMP:XIN?"}
  volts_per_code: {ask: "WFMP:YMU?"}
  zero_codes: [{ask: "WFMP:YOF?"}]
  zero_volts: [{ask: "WFMP:YZE?"}]
window: ["DAT:STAR {first}", "DAT:STOP {last}"]
data: CURV?
