"""What a model needs done to the signal. Stored in ``model.json``, so a default here never changes."""

from typing import Any, Literal, Self

from pydantic import Field, model_validator

from rtscreen.core.channels import AVERAGE, BIPOLAR, SCALP
from rtscreen.core.documents import Settings
from rtscreen.core.findings import Finding
from rtscreen.core.signals import Layout
from rtscreen.dsp.interpolation import derivation
from rtscreen.dsp.references import against_scalp, ear_names, reference_electrode

LOWEST_SFREQ = 125.0


def _rate_findings(layout: Layout) -> list[Finding]:
    if not (true := layout.true_sfreq):
        return []
    text = (
        f"The sampling rate is given as {layout.sfreq:g} Hz, but the stream sends {true:g} samples a second. "
        f"If the amplifier is set to {true:g} Hz, correct its program or give --sfreq {true:g}, which also works "
        "on the recording." + " If not, its link is losing samples: check that." * (true < layout.sfreq)
    )
    return [Finding("rate", (), text, true)]


class Inputs(Settings):
    """Channels, preprocessing and ordered feature names. With no channels, only quality is judged."""

    channels: tuple[str, ...] = ()
    sfreq: int = Field(200, ge=100, le=1000)
    band_hz: tuple[float, float] = (1.0, 40.0)
    filter_order: Literal[2, 4, 6, 8] = 4
    # "ears": the mean of the good ones where they were recorded. Without them, the recording's own is trusted,
    # unless it says that it lies elsewhere. "recorded" takes any.
    reference: Literal["ears", "average", "recorded"] = "ears"
    cleaning: tuple[dict[str, Any], ...] = ()
    window_s: int = Field(15, ge=1, le=120)
    steps: int = Field(1, ge=1)  # above 1, a window is a sequence of that many feature vectors
    features: tuple[str, ...] = ()
    parameters: dict[str, Any] = Field(default_factory=dict)  # by family, such as microstate maps

    @model_validator(mode="after")
    def _check(self) -> Self:
        if not 0 < self.band_hz[0] < self.band_hz[1] < self.sfreq / 2:
            raise ValueError(f"band_hz must rise, between 0 and {self.sfreq / 2:g} Hz")
        if self.window_s * self.sfreq % self.steps:
            raise ValueError("steps must divide the window evenly")
        if len(set(self.channels)) < len(self.channels):
            raise ValueError("channels must not repeat")
        return self

    @property
    def shape(self) -> tuple[int, ...]:
        """The shape of one window's features."""
        return (self.steps, len(self.features)) if self.steps > 1 else (len(self.features),)

    @property
    def whole(self) -> bool:
        """Whether the features name their conditions: then they are measured on a whole recording, not on windows."""
        return any(name.count("/") > 2 for name in self.features)

    def findings(self, layout: Layout) -> list[Finding]:
        """What a source says of itself that rules these inputs out."""
        return [*_rate_findings(layout), *self._reference_findings(layout)]

    def _reference_findings(self, layout: Layout) -> list[Finding]:
        if layout.reference == BIPOLAR:
            text = (
                "The recording is bipolar: each channel is the difference of two electrodes, and the model needs "
                "them against one reference. Export it again in a referential montage."
            )
        elif self.reference == "ears" and against_scalp(layout) and not ear_names(layout):
            where = {AVERAGE: "the average", SCALP: "a place on the scalp"}.get(
                layout.reference, layout.reference
            )
            text = (
                f"The recording's reference is {where}, and the model needs the ears. Record A1 and A2, or M1 and "
                "M2, or use a model for a whole cap."
            )
        else:
            return []
        return [Finding("reference", tuple(filter(None, [reference_electrode(layout)])), text)]

    def why_unsupported(self, layout: Layout) -> str | None:
        """Why a source cannot supply these inputs, and what to change; None if it can."""
        # A measured rate may fall just short of its nominal one.
        if layout.sfreq < LOWEST_SFREQ * 0.995 and not layout.true_sfreq:
            return (
                f"The sampling rate of {layout.sfreq:g} Hz is too low. Record at {LOWEST_SFREQ:g} Hz or more."
            )
        if findings := self.findings(layout):
            return findings[0].text
        names = (*(layout.ch_names[row] for row in layout.eeg_rows), reference_electrode(layout))
        if missing := derivation(names, self.channels)[1]:
            return (
                f"The model needs {'channel' if len(missing) == 1 else 'channels'} {', '.join(missing)}, "
                "missing here, with too few electrodes around to interpolate from. Record those electrodes or "
                "a 19-channel cap, or name the electrodes with --channels."
            )
        return None
