"""The calls of NI's gRPC Device Server. Each takes a request and gives the fields of its reply."""

import itertools
import zlib

import numpy as np
from nidaqmx.constants import (
    AcquisitionType,
    ChannelType,
    LineGrouping,
    RegenerationMode,
    TaskMode,
)
from nidaqmx.utils import unflatten_channel_string

from .ni_cards import NiError, Task


def _attribute(request, known):
    """An unknown one is refused: a default would send the client down a wrong path."""
    if request.attribute_raw not in known:
        raise NiError(-200197, f"Device does not support property {request.attribute_raw:#x}.")
    return known[request.attribute_raw]


def _value(request, known):
    return {"value": _attribute(request, known)}


class Calls:
    def __init__(self, rack):
        self.rack, self.short_reads, self._numbers = rack, 0, itertools.count()

    def _task(self, request, healthy=True):
        if not (task := self.rack.tasks.get(request.task.name)):
            raise NiError(-200088, "Task specified is invalid or does not exist.")
        if healthy and task.error:
            raise task.error
        return task

    def _idle(self, request):
        if (task := self._task(request)).running:
            raise NiError(-200479, "Not allowed while the task is running.")
        return task

    def GetSystemInfoAttributeUInt32(self, request):
        return _value(request, {0x1272: 25, 0x1923: 0, 0x2F22: 0})

    def GetSystemInfoAttributeString(self, request):
        present = [name for name in self.rack.cards if name not in self.rack.removed]
        return _value(request, {0x193B: ", ".join(present)})

    def GetDeviceAttributeString(self, request):
        return _value(request, {0x631: self.rack.card(request.device_name).product})

    def GetDeviceAttributeUInt32(self, request):
        return _value(request, {0x632: zlib.crc32(request.device_name.encode()) >> 7})

    def GetDeviceAttributeBool(self, request):
        card = self.rack.card(request.device_name)
        return _value(request, {0x22CA: card.simulated, 0x2996: card.most_rate > 0})

    def CreateTask(self, request):
        name = request.session_name or f"_unnamedTask<{next(self._numbers)}>"
        if name in self.rack.tasks:
            raise NiError(-200089, "Task name specified conflicts with an existing task name.")
        self.rack.tasks[name] = Task()
        return {"task": {"name": name}, "new_session_initialized": True}

    def GetTaskAttributeString(self, request):
        channels = ", ".join(self._task(request, healthy=False).channels)
        return _value(request, {0x1276: request.task.name, 0x1273: channels})

    def _add(self, request, kind, names, limit=0.0):
        self.rack.add(self._idle(request), kind, unflatten_channel_string(names), limit)

    def CreateAOVoltageChan(self, request):
        self._add(request, "ao", request.physical_channel, request.max_val)

    def CreateAIVoltageChan(self, request):
        self._add(request, "ai", request.physical_channel, request.max_val)

    def _add_lines(self, request, kind):
        if request.line_grouping_raw != LineGrouping.CHAN_PER_LINE.value:
            raise NiError(-1, "This rack needs a channel for each line.")
        self._add(request, kind, request.lines)

    def CreateDOChan(self, request):
        self._add_lines(request, "do")

    def CreateDIChan(self, request):
        self._add_lines(request, "di")

    def CreateCOPulseChanTime(self, request):
        if min(request.low_time, request.high_time) < 25e-9:
            raise NiError(-200305, "Desired finite pulse train generation is not possible.")
        self._add(request, "co", request.counter)
        self._task(request).pulse["width"] = request.high_time

    def GetChanAttributeInt32(self, request):
        kinds = {
            "ao": ChannelType.ANALOG_OUTPUT,
            "ai": ChannelType.ANALOG_INPUT,
            "do": ChannelType.DIGITAL_OUTPUT,
            "di": ChannelType.DIGITAL_INPUT,
        }
        return {"value_raw": _attribute(request, {0x187F: kinds[self._task(request).kind].value})}

    def GetChanAttributeDouble(self, request):
        bits = self.rack.card(request.channel).bits
        return _value(request, {0x17DD: self._task(request).limit, 0x1765: bits})

    def SetChanAttributeString(self, request):
        self._idle(request).pulse[_attribute(request, {0x18E1: "output"})] = request.value

    def SetTrigAttributeBool(self, request):
        self._idle(request).pulse[_attribute(request, {0x190F: "retriggerable"})] = request.value

    def CfgImplicitTiming(self, request):
        finite = request.sample_mode_raw == AcquisitionType.FINITE.value
        self._idle(request).pulse["count"] = request.samps_per_chan if finite else None

    def CfgSampClkTiming(self, request):
        task = self._idle(request)
        mode = AcquisitionType.FINITE if task.kind in ("do", "di") else AcquisitionType.CONTINUOUS
        if request.sample_mode_raw != mode.value:
            raise NiError(-1, "This rack's analog tasks are continuous, and its digital finite.")
        self.rack.clock(task, request.rate, request.samps_per_chan)
        task.clock = request.source

    def GetTimingAttributeString(self, request):
        return _value(request, {0x2F1B: self.rack.terminal(self._task(request), "SampleClock")})

    def GetTimingAttributeDouble(self, request):
        return _value(request, {0x1344: self._task(request).rate})

    def CfgDigEdgeStartTrig(self, request):
        if not request.trigger_source.startswith("/"):
            raise NiError(-89120, "Source terminal to be routed could not be found.")
        self._idle(request).trigger = request.trigger_source

    def GetTrigAttributeString(self, request):
        return _value(request, {0x2F1E: self.rack.terminal(self._task(request), "StartTrigger")})

    def SetWriteAttributeInt32(self, request):
        allowed = request.value_raw != RegenerationMode.DONT_ALLOW_REGENERATION.value
        self._idle(request).regenerates = _attribute(request, {0x1453: allowed})

    def SetBufferAttributeUInt32(self, request):
        self._idle(request).size = _attribute(request, {0x186D: request.value})

    def GetWriteAttributeUInt32(self, request):
        return _value(request, {0x217E: len(self._task(request).channels), 0x217F: 1})

    def GetReadAttributeString(self, request):
        return _value(request, {0x1823: ", ".join(self._task(request).channels)})

    def GetReadAttributeUInt32(self, request):
        task = self._task(request)
        return _value(request, {0x217B: len(task.channels), 0x217C: 1, 0x1223: task.waiting})

    def StartTask(self, request):
        self.rack.start(self._task(request))

    def StopTask(self, request):
        self._task(request).running = False

    def TaskControl(self, request):
        if request.action_raw == TaskMode.TASK_RESERVE.value:
            task = self._task(request)
            self.rack.reserve(task)
            task.reserved = True
            return
        if request.action_raw != TaskMode.TASK_ABORT.value:
            raise NiError(-1, "This rack can only reserve and abort.")
        task = self._task(request, healthy=False)
        task.running, task.error = False, NiError(-88710, "The operation was aborted.")

    def ClearTask(self, request):
        task = self._task(request, healthy=False)
        task.running, task.error = False, NiError(-200088, "Task specified does not exist.")
        del self.rack.tasks[request.task.name]
        self.rack.cut_mains()

    def WaitUntilTaskDone(self, request):
        if self._task(request).kind != "do":
            raise NiError(-200560, "Wait Until Done did not indicate that the task was done.")

    def IsTaskDone(self, request):
        return {"is_task_done": not self._task(request).running}

    def _written(self, request, values):
        task, count = self._task(request), request.num_samps_per_chan
        if len(values) != count * len(task.channels):
            raise NiError(-200524, "The number of channels in the data does not match the task.")
        if not (task.rate or task.running or request.auto_start):
            raise NiError(-200846, "Write cannot be performed: the task is not running.")
        return task, np.array(values).reshape(len(task.channels), count)

    def WriteAnalogF64(self, request):
        self.rack.write_volts(*self._written(request, request.write_array), request.timeout)
        return {"samps_per_chan_written": request.num_samps_per_chan}

    def WriteDigitalLines(self, request):
        task, levels = self._written(request, list(request.write_array))
        self.rack.write_levels(task, levels)
        return {"samps_per_chan_written": request.num_samps_per_chan}

    def ReadDigitalLines(self, request):
        task, count = self._task(request), request.num_samps_per_chan
        if not 0 <= count <= task.waiting:
            raise NiError(-200284, "Some or all of the samples have not been acquired.", read=0)
        levels, task.buffer = task.buffer[:, :count], None
        return {
            "read_array": levels.tobytes(),
            "samps_per_chan_read": count,
            "num_bytes_per_samp": 1,
        }

    def ReadAnalogF64(self, request):
        task, count = self._task(request), request.num_samps_per_chan
        if not 0 <= count <= task.waiting:
            raise NiError(-200284, "Some or all of the samples have not been acquired.", read=0)
        if self.short_reads:
            self.short_reads, count = self.short_reads - 1, count // 2
        volts, task.buffer = task.buffer[:, :count].ravel(), task.buffer[:, count:]
        padded = np.pad(volts, (0, request.array_size_in_samps - len(volts)))
        return {"read_array": padded.tolist(), "samps_per_chan_read": count}
