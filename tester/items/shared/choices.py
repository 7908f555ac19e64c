"""What a step may choose: the form in which it gives a limit, and the electrodes that it tests."""

from typing import Annotated, Any, Self

from pydantic import Field, SerializerFunctionWrapHandler, model_serializer, model_validator

from ecgtester.model.trial import Eut
from ecgtester.signals.errors import InputError
from ecgtester.signals.leads import Electrode
from ecgtester.signals.schema import ElectrodeName, Model, Several


class OneLimit(Model):
    """Limits whose keys are all forms of one limit, so that a step gives exactly one of them."""

    # Unset keys are left out, so that a sequence's hash does not depend on them.
    @model_serializer(mode="wrap")
    def _without_unset(self, write: SerializerFunctionWrapHandler) -> dict[str, Any]:
        return {key: value for key, value in write(self).items() if value is not None}

    @model_validator(mode="after")
    def _in_one_form(self) -> Self:
        given = [name for name, value in self if value is not None]
        if len(given) != 1:
            forms = " or ".join(f"'{name}'" for name in type(self).model_fields)
            raise InputError(f"give {forms}, but not both." if given else f"{forms} is missing.")
        return self


class OnElectrodes(Model):
    """The parameters of an item that tests each electrode in turn, or only those named."""

    electrodes: Annotated[Several[ElectrodeName], Field(min_length=1)] | None = None

    @model_serializer(mode="wrap")
    def _without_unset(self, write: SerializerFunctionWrapHandler) -> dict[str, Any]:
        """Leave `electrodes` out while it is unset, so that it changes no sequence's hash."""
        return {k: v for k, v in write(self).items() if k != "electrodes" or v is not None}

    def tested(self, eut: Eut) -> tuple[Electrode, ...]:
        """Return the electrodes to test. Raises InputError if the EUT's leads do not use one."""
        for electrode in self.electrodes or ():
            if electrode not in eut.electrodes:
                known = ", ".join(map(str, eut.electrodes))
                raise InputError(f"no lead of the EUT uses {electrode}. Choose from {known}.")
        return tuple(e for e in eut.electrodes if not self.electrodes or e in self.electrodes)

    def left_out(self, eut: Eut) -> str:
        """Return a sentence that names the electrodes that are not tested, or "" if all are."""
        others = ", ".join(str(e) for e in eut.electrodes if e not in self.tested(eut))
        tested = ", ".join(map(str, self.tested(eut)))
        return f"Did not check {others}: the step is narrowed to {tested}." if others else ""
