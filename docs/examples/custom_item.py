"""An item of your own, used from custom_item.yaml. A package gives it an entry point instead."""

from pathlib import Path

import ecgtester
from ecgtester import extend


class Parameters(extend.Model):
    small: extend.SineAmplitude
    large: extend.SineAmplitude


class Limits(extend.Model):
    compression: extend.Tolerance


def plan(p, eut):
    for size in (p.small, p.large):
        sine = ecgtester.make_signal("sine", amplitude=f"{size} mVpp", frequency="10 Hz", on="RA")
        yield extend.Trial("sine", sine, duration=2, read="waveform", leads=eut.leads)


def judge(p, limits, eut, observations):
    for lead in ("I", "II"):
        small, large = (ecgtester.sine_amplitude(seen.recording, lead, 10) for seen in observations)
        # A silent lead must not pass for a linear one.
        yield ecgtester.Measurement(
            "response", 100 * small / p.small, "%", low=50, where={"lead": lead}
        )
        loss, most = 100 * (1 - large / p.large / (small / p.small)), limits.compression
        yield ecgtester.Measurement("compression", loss, "%", -most, most, {"lead": lead})


ITEM = extend.Item(Parameters, Limits, plan, judge)

if __name__ == "__main__":
    extend.register("items", "compression", ITEM)
    print(ecgtester.run(Path(__file__).with_suffix(".yaml")).label)
