"""The decision rules: how uncertainty bears on a verdict."""

from enum import StrEnum

from ecgtester.signals.errors import InputError


class DecisionRule(StrEnum):
    """A rule, by its name in ILAC-G8."""

    SIMPLE = "simple-acceptance"
    GUARD_BAND = "guard-band"

    @classmethod
    def named(cls, name: str) -> "DecisionRule":
        """Return the rule with this name, or raise InputError."""
        try:
            return cls("-".join(name.casefold().replace("_", " ").split()))
        except ValueError:
            raise InputError(f"'{name}' is no decision rule. Use {' or '.join(cls)}.") from None

    @property
    def text(self) -> str:
        """The rule as a report states it."""
        if self is DecisionRule.SIMPLE:
            return (
                "Simple acceptance (ILAC-G8, 4.2.1): a value within or on its limit passes, and "
                "the uncertainty is not taken off the limit."
            )
        return (
            "Guard band (ILAC-G8, 4.2.2): a value passes only if it is within its limit by the "
            "uncertainty. The limits shown are those that remain. A value that has no "
            "uncertainty beside it, and a check that the EUT responds, keep their whole limit."
        )
