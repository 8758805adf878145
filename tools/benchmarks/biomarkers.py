"""CPU time of the live biomarkers and of each streaming cleaning step, on simulated EEG.

python -m tools.benchmarks.biomarkers
"""

import time
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from rtscreen.biomarkers.live import LiveBiomarkers
from rtscreen.core.channels import identify
from rtscreen.core.montages import CAP19, CAP64, WEARABLE
from rtscreen.core.signals import Chunk, Layout
from rtscreen.dsp.cleaning.steps import make_steps
from rtscreen.screening.inputs import Inputs
from rtscreen_drivers.simulator.eeg import SimulatedEeg

WARM_S, TIMED_S = 25, 30  # the first seconds compile and calibrate


def core_share(handle: Callable[[Any], object], seconds: Sequence[Any]) -> str:
    for second in seconds[:WARM_S]:
        handle(second)
    start = time.process_time()
    for second in seconds[WARM_S:]:
        handle(second)
    return f"{(time.process_time() - start) / TIMED_S:.2%}"


def main() -> None:
    print("Share of one core\nchannels  live with ASR, 1 kHz  asr  baseline  ocular")
    for names in (WEARABLE, CAP19, CAP64):
        source = SimulatedEeg(names, 1000, seed=0)
        chunks = [Chunk(source(1000), at + np.arange(1000) / 1000) for at in range(WARM_S + TIMED_S)]
        live = LiveBiomarkers(Layout(1000, identify(names)), Inputs(cleaning=({"step": "asr"},)))
        steps = ["asr", "baseline", *["ocular"] * (names != WEARABLE)]
        blocks = [chunk.data[:, ::5] for chunk in chunks]
        each = [
            core_share(step, blocks) for _, step in make_steps([{"step": name} for name in steps], names, 200)
        ]
        print(len(names), core_share(live, chunks), *each, sep="  ")


if __name__ == "__main__":
    main()
