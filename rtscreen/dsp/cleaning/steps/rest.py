"""The reference at infinity (REST), which Mumtaz et al. 2017 use."""

from rtscreen.core.documents import Settings
from rtscreen.dsp.cleaning.rereference import Rereference
from rtscreen.dsp.references import rest_weights


class Options(Settings):
    pass


class Step(Rereference):
    def __init__(self, options: Options, ch_names: tuple[str, ...], sfreq: float) -> None:
        super().__init__("REST", rest_weights(ch_names))
