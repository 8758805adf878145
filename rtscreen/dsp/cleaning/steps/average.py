"""The average reference."""

import numpy as np

from rtscreen.core.documents import Settings
from rtscreen.core.errors import InputError
from rtscreen.dsp.cleaning.rereference import Rereference


class Options(Settings):
    pass


class Step(Rereference):
    def __init__(self, options: Options, ch_names: tuple[str, ...], sfreq: float) -> None:
        if len(ch_names) < 2:
            raise InputError("The average reference needs at least two channels. Leave the step out.")
        super().__init__("average", np.full(len(ch_names), 1 / len(ch_names)))
