"""Parses units of voltage, however a source or a user spells them."""

import re

from rtscreen.core.errors import InputError

_MICRO = ("u", "µ", "μ", "micro", "mikro", "âµ", "î¼", "ƒê", "\x83ê", "æ", "?", "\ufffd")  # µ, also garbled
_MICROVOLTS_PER = {"": 1e6, "m": 1e3, "milli": 1e3, "n": 1e-3, "nano": 1e-3} | dict.fromkeys(_MICRO, 1.0)
_UNSTATED = ("", "-", "?", "n/a", "na", "none", "unknown", "unspecified")
UNIT_REMEDY = "--unit uV, mV or V, or the size of one count, as in --unit 0.02235uV"


def microvolts_per(unit: str) -> float | None:
    """How many microvolts one ``unit`` is, or None where it is not a known unit of voltage.

    A unit may carry a factor: "0.1 µV".
    """
    factor = r"(\d*[.,]?\d+(?:e[+-]?\d{1,2})?)?"
    match = re.fullmatch(rf"{factor}[\s*]*(\S*?)[\s_-]*v(olts?)?", unit.strip(" \t\0[]()").lower())
    if not match or match[2] not in _MICROVOLTS_PER:
        return None
    return float((match[1] or "1").replace(",", ".")) * _MICROVOLTS_PER[match[2]] or None


def with_gain(unit: str, gain: float) -> str:
    """The unit of values that must be multiplied by ``gain`` to be in ``unit``, which may be unstated."""
    return unit if gain == 1 else f"{gain!r} × {unit}"


def split_gain(unit: str) -> tuple[float, str]:
    """The gain and the unit that ``with_gain`` joined."""
    match = re.fullmatch(r"(-?\d+\.?\d*(?:e[+-]\d+)?) × (.*)", unit, re.DOTALL)
    return (float(match[1]), match[2]) if match else (1.0, unit)


def measures_something_else(unit: str) -> bool:
    """Whether a unit is stated, and is not one of voltage."""
    return unit.strip().lower() not in _UNSTATED and microvolts_per(unit) is None


def given_microvolts(unit: str) -> float:
    """The microvolts in a user's ``--unit``."""
    if (factor := microvolts_per(unit)) is None:
        raise InputError(f"--unit {unit} is not a unit of voltage. Give {UNIT_REMEDY}.")
    return factor
