"""Options that several commands share."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from rtscreen.core.errors import InputError

if TYPE_CHECKING:
    from rtscreen.study.batch.runner import Batch

# The default of a parameter that stands for several options: those of the function in its annotation.
GROUP: Any = object()

Json = Annotated[bool, Option("--json", help="Print one JSON document and nothing else.")]
File = Annotated[Path, Argument(metavar="FILE", help="A recording.", show_default=False)]
Model = Annotated[
    str | None,
    Option(
        metavar="NAME|DIR",
        help="A bundled model or a model folder. Default: that of --site, or else cap19-2 or wearable-2.",
    ),
]
Site = Annotated[Path | None, Option(metavar="FILE", help="A site reference from `rtscreen calibrate`.")]
Start = Annotated[float | None, Option(metavar="S", help="Begin this many seconds after the first sample.")]
Stop = Annotated[float | None, Option(metavar="S", help="End this many seconds after the first sample.")]

# Facts that a file or stream may leave out.
Sfreq = Annotated[float | None, Option(metavar="HZ", help="Sampling rate, where the file does not say.")]
Unit = Annotated[
    str | None, Option(metavar="uV|mV|V", help="Unit of the EEG, where the source does not say.")
]
Channels = Annotated[
    str | None,
    Option(metavar="LIST", help="Electrode names in order: Fp1,Fp2,..., a text file, or 19, 32 or 64."),
]
Board = Annotated[str | None, Option(metavar="NAME", help="The BrainFlow board that wrote the file.")]
FileStream = Annotated[str | None, Option(metavar="NAME", help="Which stream of an XDF file is the EEG.")]

DeviceOptions = Annotated[
    list[str] | None,
    Option("--option", "-o", metavar="KEY=VALUE", help="A setting of the device; see `rtscreen devices`."),
]


def _use_lab_network(asked: bool) -> bool:
    if asked:
        from rtscreen.streams.lsl import use_lab_network

        use_lab_network()
    return asked


LabNetwork = Annotated[
    bool,
    Option(
        "--lab-network", callback=_use_lab_network, help="Use LSL across the network, not just this computer."
    ),
]
StreamName = Annotated[str | None, Option("--name", metavar="NAME", help="Name of the LSL stream.")]
Speed = Annotated[float, Option(metavar="X", help="Pace of a replay or the simulator; 1 is real time.")]
Duration = Annotated[float | None, Option(metavar="SECONDS", help="Stop after this much signal.")]
SessionFolder = Annotated[
    Path | None,
    Option("--out", metavar="DIR", help="The sessions folder. Default: ~/rtscreen-data/sessions."),
]
Visit = Annotated[str, Option(metavar="V", help="The visit's name. Default: the next number.")]
NoDisplay = Annotated[bool, Option("--no-display", help="Show the session in the terminal only.")]
Port = Annotated[
    int | None,
    Option(
        metavar="N", min=0, max=65535, help="Port of the display; 0 picks a free one. Default: 8640, if free."
    ),
]
Host = Annotated[
    str | None,
    Option(metavar="ADDRESS", help="Serve the display at this address, behind a token. Default: 127.0.0.1."),
]

# Of a cohort.
Cohort = Annotated[
    Path,
    Argument(
        metavar="COHORT", help="A table with file, person and label, a sessions folder or a BIDS folder."
    ),
]
Jobs = Annotated[int | None, Option(min=1, metavar="N", help="Processes. Default: one for each core.")]
Scheduler = Annotated[str | None, Option(metavar="ADDRESS", help="Measure the recordings on a Dask cluster.")]


def reading(
    sfreq: Sfreq = None,
    unit: Unit = None,
    channels: Channels = None,
    board: Board = None,
    stream: FileStream = None,
) -> dict[str, Any]:
    return {"sfreq": sfreq, "unit": unit, "channels": channels, "board": board, "stream": stream}


def stimuli(
    monitor: Annotated[
        int | None, Option(metavar="N", help="The monitor that shows the stimuli, from 1.")
    ] = None,
    screen_width: Annotated[
        float | None,
        Option(metavar="CM", help="Width of that monitor's picture, so that stimuli get their true size."),
    ] = None,
    seed: Annotated[int | None, Option(metavar="N", help="Fixes the order of the trials.")] = None,
    short: Annotated[bool, Option("--short", help="The short form of the protocol.")] = False,
    no_sound: Annotated[bool, Option("--no-sound", help="Rest without the tone.")] = False,
    photodiode: Annotated[bool, Option("--photodiode", help="Flash a patch with each stimulus.")] = False,
) -> dict[str, Any]:
    """Collect the stimulus options that were given, as overrides of a protocol's settings."""
    values = {"monitor": monitor, "screen_width_cm": screen_width, "seed": seed}
    switches = {"short": (short, True), "sound": (no_sound, False), "photodiode": (photodiode, True)}
    return {key: value for key, value in values.items() if value is not None} | {
        key: value for key, (given, value) in switches.items() if given
    }


def rows(
    label: Annotated[
        str | None, Option(metavar="COLUMN", help="The column of two classes, or of a score. Default: label.")
    ] = None,
    positive: Annotated[str | None, Option(metavar="CLASS", help="Which class holds the cases.")] = None,
    cases: Annotated[str | None, Option(metavar="RULE", help="The scores of cases, such as '>13'.")] = None,
    controls: Annotated[
        str | None, Option(metavar="RULE", help="The scores of controls, such as '<7'.")
    ] = None,
    visit: Annotated[
        str | None,
        Option(metavar="V", help="Only this visit. For compare, also a change: 'week4 minus baseline'."),
    ] = None,
    condition: Annotated[
        str | None,
        Option(
            metavar="C",
            help="Only this block, such as eyes-open. For train and compare, also a trial type, such as "
            "attention/target, or a change: 'music minus eyes-closed'.",
        ),
    ] = None,
) -> dict[str, Any]:
    """Collect the options that choose a cohort's rows and classes, as arguments of ``read_cohort``."""
    classes = {"label": label, "positive": positive, "cases": cases, "controls": controls}
    return classes | {"visit": visit, "condition": condition}


Rows = Annotated[dict[str, Any], rows]
Reading = Annotated[dict[str, Any], reading]
Stimuli = Annotated[dict[str, Any], stimuli]


def batch(jobs: Jobs = None, scheduler: Scheduler = None, reading: Reading = GROUP) -> "Batch":
    """Turn the cohort options into a batch that shows its progress in the terminal."""
    from rtscreen.cli.views.cohorts import show_progress
    from rtscreen.cli.views.output import say
    from rtscreen.study.batch.runner import Batch

    return Batch(reading, jobs, scheduler, show_progress, say)


BatchOptions = Annotated["Batch", batch]


def _step(text: str) -> dict[str, Any]:
    name, _, rest = text.partition(":")
    pairs = [pair.partition("=") for pair in rest.split(",") if pair]
    if not all(equals for _, equals, _ in pairs):
        raise InputError(
            f"--clean {text} has a setting without a value. Write it as STEP:KEY=VALUE,KEY=VALUE."
        )
    return {key.strip().replace("-", "_"): value.strip() for key, _, value in pairs} | {
        "step": name.strip().lower()
    }


def cleaning_settings(
    clean: Sequence[str] | None, model: str | None
) -> tuple[list[dict[str, Any]] | None, dict[str, Any]]:
    """Parse --clean and --model into the cleaning steps (None if none was named) and the families' parameters."""
    texts = [part for text in clean or () for part in ([text] if ":" in text else text.split(","))]
    steps = [step for step in map(_step, texts) if step != {"step": "none"}] if clean else None
    if model is None:
        return steps, {}
    from rtscreen.screening.model import load_model

    inputs = load_model(model).inputs
    reference = [{"step": "average"}] if inputs.reference == "average" else []
    return [*reference, *inputs.cleaning] if steps is None else steps, inputs.parameters


def key_values(pairs: list[str] | None) -> dict[str, str]:
    values = {}
    for pair in pairs or []:
        key, equals, value = pair.partition("=")
        if not equals:
            raise InputError(f"--option {pair} has no value. Write it as KEY=VALUE.")
        values[key.strip().replace("-", "_")] = value.strip()
    return values
