"""The simulated cap: how it is worn, its impedances, and what the steps of its check add to the EEG."""

import re
from collections.abc import Sequence
from typing import Literal

import numpy as np
from pydantic import Field

from rtscreen.core import cap_steps
from rtscreen.core.cap_steps import TimedStep
from rtscreen.core.channels import electrode_name
from rtscreen.core.documents import Settings
from rtscreen.core.errors import InputError
from rtscreen.core.impedance import GROUND, REFERENCE
from rtscreen.core.positions import known_positions, positions
from rtscreen_drivers.simulator.eeg import spread

_TURNS = {"backwards": (-1, -1, 1), "mirrored": (-1, 1, 1)}
_BLINK_UV, _BLINK_S, _LOOK_UV, _CLENCH_UV, _REACTION_S = 220.0, 0.35, 160.0, 60.0, 0.35


class Wearing(Settings):
    worn: Literal["properly", "backwards", "mirrored"] = Field("properly", description="how the cap is worn")
    swap: str = Field("", description="two electrodes whose leads are swapped, such as Fp1,O1")
    impedances: str = Field("", description="kΩ of some electrodes, such as Fp1=80,O2=25")


def true_places(names: tuple[str, ...], wearing: Wearing) -> tuple[str, ...]:
    """Where on the head each of the named channels really comes from."""
    places = list(names)
    if wearing.worn in _TURNS:
        known = list(known_positions())
        places = [
            known[at] for at in (positions(names) * _TURNS[wearing.worn] @ positions(known).T).argmax(axis=1)
        ]
    if wearing.swap.strip():
        pair = {electrode_name(word) for word in re.split(r"[\s,;]+", wearing.swap.strip())}
        if len(pair) != 2 or not pair <= set(names):
            raise InputError(f"swap={wearing.swap} does not fit the cap. Give two of: {', '.join(names)}.")
        first, second = map(names.index, pair)
        places[first], places[second] = places[second], places[first]
    return tuple(places)


def impedances(names: tuple[str, ...], wearing: Wearing, seed: int) -> dict[str, float]:
    """kΩ by electrode: those that were given, and 2 to 9 for the others."""
    drawn = np.random.default_rng([seed, 31]).uniform(2, 9, len(names) + 2)
    kohm = dict(zip((*names, REFERENCE, GROUND), drawn.tolist(), strict=True))
    for entry in filter(str.strip, re.split(r"[,;]", wearing.impedances)):
        word, _, value = (part.strip() for part in entry.partition("="))
        if (name := electrode_name(word) or word.upper()) not in kohm or not re.fullmatch(
            r"\d+\.?\d*", value
        ):
            raise InputError(
                f"impedances has {entry!r}. Give the cap's electrodes and kΩ, as in {names[0]}=80."
            )
        kohm[name] = float(value)
    return kohm


class Gestures:
    """The blinks, looks and clenching that the steps of a check ask for. Any thread may replace ``steps``."""

    def __init__(self, places: tuple[str, ...], seed: int) -> None:
        self.steps: Sequence[TimedStep] = ()
        self._rng = np.random.default_rng([seed, 60])
        self._blink_map = _BLINK_UV * spread(places, ("NFpz",), 40)
        self._look_map = _LOOK_UV * spread(places, ("AF9", "AF10"), 40) @ [[1], [-1]]
        self._muscle_map = _CLENCH_UV * spread(places, ("FT9", "FT10"), 70)

    def eyes_closed(self, time: float) -> bool | None:
        """Whether the check has the eyes closed at this time; None outside it."""
        return next((one.name == cap_steps.ALPHA for one in self.steps if one.start <= time < one.end), None)

    def __call__(self, times: np.ndarray) -> np.ndarray:
        """``(channels, samples)`` in µV."""
        added = np.zeros((len(self._blink_map), len(times)))
        for name, start, end in self.steps:
            since_s = times - start - _REACTION_S
            if not (doing := (since_s >= 0) & (since_s < end - start)).any():
                continue
            if name == cap_steps.BLINK:
                added += self._blink_map * doing * np.sin(np.pi * np.clip(since_s % 1 / _BLINK_S, 0, 1)) ** 2
            elif name in (cap_steps.LEFT, cap_steps.RIGHT):
                added += self._look_map * doing * (1 if name == cap_steps.LEFT else -1)
            elif name == cap_steps.CLENCH:
                added += self._muscle_map @ self._rng.standard_normal((len(times), 2)).T * doing
        return added
