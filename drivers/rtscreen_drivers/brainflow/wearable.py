"""The three-electrode wearable: three inputs of a small BrainFlow board, against an ear."""

import re

from pydantic import Field

from rtscreen.core.channels import Channel, given_channels
from rtscreen.core.errors import InputError
from rtscreen.core.montages import WEARABLE
from rtscreen_drivers.brainflow.board import BrainFlowBoard


class Wearable(BrainFlowBoard):
    """Three inputs of a Cyton, Ganglion or Explore, at FC2, AFz and F2 against an ear."""

    class Options(BrainFlowBoard.Options):
        board: str = Field("cyton", description="BrainFlow's name for it, such as ganglion or explore_4_chan")
        channels: str = Field(",".join(WEARABLE), description="the positions of the electrodes")
        inputs: str = Field("1,2,3", description="the board's input for each electrode, counted from 1")

    def inputs(self, options: Options) -> tuple[list[int], tuple[Channel, ...]]:  # type: ignore[override]
        name, rows = self._session.name, self._session.description["eeg_channels"]
        if self._session.facts.headset:
            raise InputError(
                f"The electrodes of a {name} cannot be moved to other positions. Use --device {name}."
            )
        words = re.split(r"[\s,;]+", options.inputs.strip())
        numbers = [int(word) for word in words if word.isdecimal() and 1 <= int(word) <= len(rows)]
        if len(set(numbers)) != len(words):
            raise InputError(
                f"inputs={options.inputs} does not fit a {name}. List different inputs from 1 to {len(rows)}."
            )
        channels = given_channels(options.channels, len(numbers))
        wiring = ", ".join(
            f"{number} is {channel.name}" for number, channel in zip(numbers, channels, strict=True)
        )
        self.note(f"Of the {name}'s inputs, {wiring}.")
        return [rows[number - 1] for number in numbers], channels
