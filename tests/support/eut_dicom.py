"""World's simulated EUT as a cardiograph that speaks DICOM through dcmtk's programs."""

import functools
import os
import subprocess
from datetime import datetime
from pathlib import Path

import numpy as np
import pydicom
from pydicom.dataset import Dataset, FileMetaDataset
from pydicom.uid import ExplicitVRLittleEndian, generate_uid

from ecgtester.planning.plan import prepare

from .eut_exports import Exporter
from .needs import program

# An invented patient, none of whose fields may turn up anywhere.
PATIENT = {"PatientName": "Quillfeather^Zenobia", "PatientID": "ZQ-770312-X"}
ORDER_KEYS = ("PatientName", "PatientID", "AccessionNumber", "StudyInstanceUID")
SCP_CODES = dict(
    zip(
        "I II V1 V2 V3 V4 V5 V6 III aVR aVL aVF".split(),
        [*range(1, 9), *range(61, 65)],
        strict=True,
    )
)
STEP = 1.0  # µV


GAIN_AND_SPEED = """\
steps:
  - id: sensitivity
    with: {amplitude: 1 mVpp, frequency: 10 Hz, gain: 10 mm/mV}
    limits: {deviation: 5 %}
  - id: time-base
    with: {amplitude: 0.5 mVpp, frequency: 25 Hz, duration: 3 s, speeds: [25 mm/s], cycles: 40}
    limits: {error: 5 %}
"""
FAULTS = {
    "good": ([], {"sensitivity": "pass", "time-base": "pass"}),
    "gain": (["eut.gain_error=7 %"], {"sensitivity": "fail"}),
    "clock": (["eut.clock_error=15 %"], {"time-base": "fail"}),
}


def gain_and_speed(folder, profile, only, *overrides):
    """A plan of `only` these of two short steps for this profile."""
    sequence = folder / "sequence.yaml"
    sequence.write_text(GAIN_AND_SPEED, encoding="utf-8")
    return prepare(
        sequence,
        eut=profile,
        only=list(only),
        overrides=["eut.controls={driver: simulated}", *overrides],
    )


@functools.cache
def dcmtk(name):
    """pynetdicom installs programs of the same names, so look beside one that only dcmtk has."""
    return Path(program("dcmdump")).with_name(name)


def call(name, port, *arguments, title="ECGTESTER"):
    """Whether a dcmtk client succeeded against this port on loopback."""
    command = [dcmtk(name), "-aec", title, "127.0.0.1", str(port), *map(str, arguments)]
    environment = os.environ | {"TCP_NODELAY": "1"}
    return subprocess.run(command, capture_output=True, timeout=30, env=environment).returncode == 0


def fetch_worklist(port, folder, *keys, modality="ECG"):
    """The entries that findscu gets."""
    folder.mkdir(exist_ok=True)
    keys = [*ORDER_KEYS, f"ScheduledProcedureStepSequence[0].Modality={modality}", *keys]
    assert call("findscu", port, "-W", "-X", "-od", folder, *(a for k in keys for a in ("-k", k)))
    files = sorted(folder.glob("rsp*.dcm"))
    entries = [pydicom.dcmread(file) for file in files]
    for file in files:
        file.unlink()
    return entries


def fetch_order(port, folder):
    [entry] = fetch_worklist(port, folder)
    return {key: str(entry[key].value) for key in ORDER_KEYS}


def store(port, folder, dataset, *options, **keys):
    """Whether the data set was accepted."""
    folder.mkdir(exist_ok=True)
    dataset.save_as(folder / "sent.dcm", enforce_file_format=True)
    return call("storescu", port, "-R", *options, folder / "sent.dcm", **keys)


def item(**fields):
    dataset = Dataset()
    for name, value in fields.items():
        setattr(dataset, name, value)
    return dataset


def record(sop_class, **fields):
    usual = {
        "SOPInstanceUID": generate_uid(),
        "StudyInstanceUID": generate_uid(),
        "AcquisitionDateTime": f"{datetime.now():%Y%m%d%H%M%S}",
    }
    dataset = item(SOPClassUID=sop_class, Modality="ECG", **usual | PATIENT | fields)
    dataset.file_meta = FileMetaDataset()
    dataset.file_meta.TransferSyntaxUID = ExplicitVRLittleEndian
    return dataset


def waveform(samples, names, rate=500, **fields):
    """A general ECG object of these samples in mV."""
    channels = [
        item(
            ChannelSourceSequence=[item(CodeValue=f"5.6.3-9-{SCP_CODES[name]}", CodeMeaning=name)],
            ChannelSensitivity=STEP,
            ChannelSensitivityUnitsSequence=[item(CodeValue="uV", CodingSchemeDesignator="UCUM")],
            ChannelSensitivityCorrectionFactor=1,
            ChannelBaseline=0,
            WaveformBitsStored=16,
        )
        for name in names
    ]
    counts = np.clip(np.round(samples.T * 1000 / STEP), -32767, 32767).astype("<i2")
    group = item(
        WaveformOriginality="ORIGINAL",
        NumberOfWaveformChannels=len(names),
        NumberOfWaveformSamples=len(counts),
        SamplingFrequency=rate,
        ChannelDefinitionSequence=channels,
        WaveformBitsAllocated=16,
        WaveformSampleInterpretation="SS",
    )
    group.add_new("WaveformData", "OW", counts.tobytes())
    return record("1.2.840.10008.5.1.4.1.1.9.1.2", **{"WaveformSequence": [group]} | fields)


def encapsulated(pdf, **fields):
    """An encapsulated PDF object of these bytes."""
    return record(
        "1.2.840.10008.5.1.4.1.1.104.1",
        MIMETypeOfEncapsulatedDocument="application/pdf",
        EncapsulatedDocument=pdf + b"\0" * (len(pdf) % 2),
        EncapsulatedDocumentLength=len(pdf),
        **fields,
    )


class DicomMachine(Exporter):
    """Also the operator. It fetches the order, records, and stores. `write` can be replaced."""

    def __init__(self, world, folder, length, port, worklist=True):
        super().__init__(world, folder, length)
        self.port, self.worklist, self.order = port, worklist, {}

    def record(self):
        if self.worklist:
            self.order = fetch_order(self.port, self.folder)
        super().record()

    def write(self, samples, name):
        assert self.send(self.waveform(samples))

    def waveform(self, samples, **fields):
        return waveform(samples, self.world.rig.eut.names, **self.order | fields)

    def send(self, dataset):
        return store(self.port, self.folder, dataset)
