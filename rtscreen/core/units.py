"""Units of voltage, as sources spell them."""

import re

_MICROVOLTS_PER = {
    "": 1e6,
    "m": 1e3,
    "milli": 1e3,
    "u": 1.0,
    "µ": 1.0,
    "μ": 1.0,
    "micro": 1.0,
    "n": 1e-3,
    "nano": 1e-3,
}


def microvolts_per(unit: str) -> float | None:
    """How many microvolts one ``unit`` is, or None where it is not a known unit of voltage."""
    match = re.fullmatch(r"(\w*?)[\s_-]*v(olts?)?", unit.strip().lower())
    return _MICROVOLTS_PER.get(match[1]) if match else None
