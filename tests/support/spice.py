"""ngspice, and the standards' two test circuits drawn for it with the standards' part names."""

import subprocess
from itertools import combinations

import numpy as np

from ecgtester.signals.leads import MEASURING_ELECTRODES

from . import needs

TOLERANCE = 0.005
RATE = 10e3
PROBES = " ".join(f"v({electrode},RL)" for electrode in MEASURING_ELECTRODES)


def z(name, a, b, ohms, farads):
    return [f"R{name} {a} {b} {ohms}", f"C{name} {a} {b} {farads}"]


def switched(name, a, b, ohms, farads, in_circuit):
    return z(name, a, b, ohms, farads) if in_circuit else [f"VS{name} {a} {b} 0"]


def general_circuit(circuit, driven, source, shared, pace="0"):
    """COM and P2 are node 0. Each driven electrode has its own P1, unless they share a divider."""
    lines = [f"VG GEN 0 {source}", *z("N", 0, "RL", "51k", "47n")]
    for k in ["all"] if shared else driven:
        lines += [f"R1{k} GEN DIV{k} 100k", f"R2{k} DIV{k} 0 100", f"VP{k} IN{k} DIV{k} {pace}"]
    for k in MEASURING_ELECTRODES:
        start = f"IN{'all' if shared else k}" if k in driven else 0
        lines.append(f"VDC{k} OFS{k} {start} {circuit.offsets.get(k, 0) / 1e3}")
        lines += switched(f"I{k}", f"OFS{k}", f"P1{k}", "620k", "4.7n", k in circuit.z620)
        lines += switched(f"K{k}", f"P1{k}", k, "51k", "47n", k in circuit.z51)
    return lines


def cmrr_circuit(circuit, source):
    lines = [f"VS SRC 0 {source}", "C1 SRC B 100p", "CT B 0 100p", "RB B 0 1T"]
    lines += z("N", "BUS", "RL", "51k", "47n")
    if circuit.kind == "cmrr":
        lines.append("VS0 B BUS 0")
    for k in MEASURING_ELECTRODES:
        lines.append(f"VDC{k} A{k} BUS {circuit.offsets.get(k, 0) / 1e3}")
        lines += switched(f"K{k}", f"A{k}", k, "51k", "47n", k in circuit.z51)
    return lines


def ngspice(folder, jobs, probes=PROBES):
    """Run (netlist, analyses) pairs in one process. Returns a table for each analysis, in order."""
    script, count = ["set wr_singlescale", "set numdgt=15"], 0
    for number, (lines, analyses) in enumerate(jobs):
        text = "\n".join(["circuit", *lines, ".options noinit", ".end", ""])
        (folder / f"{number}.cir").write_text(text, encoding="ascii")
        script.append(f"source {number}.cir")
        for analysis in analyses:
            script += [analysis, f"wrdata {count}.txt {probes}", "destroy all"]
            count += 1
        script.append("remcirc")
    text = "\n".join(["batch", ".control", *script, "quit", ".endc", ".end", ""])
    (folder / "all.cir").write_text(text, encoding="ascii")
    command = [needs.program("ngspice"), "-n", "-b", "all.cir"]
    subprocess.run(command, cwd=folder, check=True, capture_output=True, timeout=300)
    return [np.loadtxt(folder / f"{index}.txt", ndmin=2) for index in range(count)]


def with_differences(volts):
    """Leads are differences, which under common mode are far smaller than the inputs."""
    return np.array([*volts, *(a - b for a, b in combinations(volts, 2))])


def disagreement(ours, theirs, floor):
    """The worst relative error, phase included. Values under the floor count as that large."""
    ours, theirs = with_differences(ours), with_differences(theirs)
    return np.max(np.abs(ours - theirs) / np.maximum(np.abs(theirs), floor))


def assert_agree(errors):
    worst = max(errors, key=errors.get)
    print(f"{len(errors)} analyses; the worst is {100 * errors[worst]:.2g} % at {worst}")
    assert all(error < TOLERANCE for error in errors.values()), worst


def their_trace(folder, lines, seconds, probes=PROBES):
    """The means over the generator's sample intervals, starting with empty capacitors."""
    options = [".options reltol=1e-6 vntol=1e-12 abstol=1e-16 chgtol=1e-20 method=gear"]
    (table,) = ngspice(folder, [(lines + options, [f"tran 1n {seconds} 0 5u uic"])], probes)
    times, volts = table[:, 0], table[:, 1:].T
    areas = np.cumsum(np.diff(times) * (volts[:, 1:] + volts[:, :-1]) / 2, axis=1)
    edges = np.arange(round(seconds * RATE) + 1) / RATE
    return np.diff([np.interp(edges, times, np.append(0, area)) for area in areas]) * RATE


def assert_traces_agree(ours, theirs):
    """Each input, and each difference of two, against its own peak."""
    ours, theirs = with_differences(ours), with_differences(theirs)
    peaks = np.maximum(np.abs(theirs).max(axis=1), 1e-8)
    assert peaks.max() > 1e-5
    assert_agree(dict(enumerate(np.abs(ours - theirs).max(axis=1) / peaks)))
