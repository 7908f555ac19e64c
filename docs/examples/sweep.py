"""A custom test: the response from 1 to 150 Hz, with a plot and a report in the current folder."""

from matplotlib.figure import Figure

import ecgtester

with ecgtester.custom_test("my-sweep", title="Response of lead I", serial="A1042") as test:
    for hertz in (1, 2, 5, 10, 20, 40, 70, 100, 150):
        test.play("sine", amplitude="1 mVpp", frequency=f"{hertz} Hz", on="LA")
        ratio = 100 * ecgtester.sine_amplitude(test.record("4 s"), "I", hertz)
        test.check("ratio", ratio, "%", low=90 if hertz <= 40 else 70, high=110, frequency=hertz)

print(test.result.label, ecgtester.write_report(test.result, "sweep.html"))

points = test.result.steps[0].measurements
figure = Figure()
axes = figure.add_subplot(xscale="log", xlabel="Hz", ylabel="%")
axes.plot([point.where["frequency"] for point in points], [point.value for point in points], "o-")
figure.savefig("sweep.png")
