"""Cleaning a whole recording: bad channels, linked ears, automatic ICA, and the streaming steps without their lag."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np

from rtscreen.core.errors import InputError
from rtscreen.dsp.cleaning.removal import Removal
from rtscreen.dsp.cleaning.steps import WHOLE_RECORDING_STEPS, make_steps, step_names, step_options
from rtscreen.dsp.interpolation import derivation, too_many
from rtscreen.dsp.offline.prepared import SFREQ, Prepared
from rtscreen.dsp.quality import selection
from rtscreen.dsp.quality.faults import ADVICE, NO_SIGNAL, UNSOUND, Fault, advice, main_fault

Report = dict[str, Any]
_REFERENCE_STEPS = ("ears", "average", "rest")
_ICA_LEAST_S, _ICA_MOST_S, _ICA_MOST_COMPONENTS = 20, 240, 25


def checked(cleaning: Iterable[str | Mapping[str, Any]]) -> list[dict[str, Any]]:
    """Settings of known steps, from settings or bare names."""
    known = sorted([*step_names(), *WHOLE_RECORDING_STEPS])
    steps = [dict(step) if isinstance(step, Mapping) else {"step": step} for step in cleaning]
    for step in steps:
        if (name := step.get("step")) not in known:
            raise InputError(f"There is no cleaning step {name!r}. Choose from: {', '.join(known)}.")
        if name not in WHOLE_RECORDING_STEPS:
            step_options(step)
        elif len(step) > 1:
            raise InputError(f"The cleaning step {name} has no settings. Give its name alone.")
    return steps


def clean(
    prepared: Prepared, reference: str, steps: Sequence[Mapping[str, Any]], progress: Callable[[float], None]
) -> list[Report]:
    """Clean in place, judge the result, and say what each step removed. ``reference`` is the recording's electrode.

    Ears and bad channels come first, so that no later step spreads them. The other steps run in their order.
    A step that the recording cannot support changes nothing, and its report has the reason as ``refused``.
    """
    names, reports = [step["step"] for step in steps], []
    if "ears" in names:
        reports.append(_attempt("ears", partial(_link_ears, prepared)))
    unused = [*prepared.ears, *[reference] * set(names).isdisjoint(_REFERENCE_STEPS)]
    prepared.keep(tuple(name for name in prepared.ch_names if name not in unused))
    bad = {prepared.ch_names[row]: fault for row, fault in selection.bad_channels(prepared.faults).items()}
    # A channel without a signal is interpolated only when that is asked for.
    if "interpolate" in names or any(fault & UNSOUND for fault in bad.values()):
        wanted = [name for name, fault in bad.items() if "interpolate" in names or fault & UNSOUND]
        reports.append({"step": "interpolate", **_interpolate(prepared, bad, wanted)})
        bad = {name: fault for name, fault in bad.items() if name not in reports[-1]["channels"]}
    _leave_out(prepared, bad)
    for done, settings in enumerate(steps):
        progress(done / len(steps))
        if settings["step"] == "ica":
            reports.append(_attempt("ica", partial(_remove_components, prepared)))
        elif settings["step"] not in WHOLE_RECORDING_STEPS:
            reports.append(_attempt(settings["step"], partial(_stream, prepared, settings)))
    prepared.judge()
    return reports


def _attempt(name: str, run: Callable[[], Report]) -> Report:
    try:
        return {"step": name, **run()}
    except InputError as error:
        return {"step": name, "summary": f"The step {name} was not run. {error}", "refused": str(error)}


def _link_ears(prepared: Prepared) -> Report:
    bad = selection.bad_channels(prepared.faults)
    rows = [row for row, name in enumerate(prepared.ch_names) if name in prepared.ears and row not in bad]
    if not rows:
        raise InputError(
            "Linking the ears needs A1 and A2, or M1 and M2, as good channels of their own. If the recording is "
            "already against the ears, leave the step out."
        )
    prepared.faults |= np.bitwise_or.reduce(prepared.faults[:, rows] & NO_SIGNAL, axis=1)[:, None]
    ears = [prepared.ch_names[row] for row in rows]
    removal = Removal()

    def link(data: np.ndarray) -> np.ndarray:
        removal.add(mean := data[rows].mean(axis=0))
        return data - mean

    prepared.apply(link)
    return {
        "summary": f"The mean of {' and '.join(ears)} took {removal.rms_uv:.1f} µV RMS from every channel.",
        "removed_rms_uv": removal.rms_uv,
    }


def _interpolate(prepared: Prepared, bad: Mapping[str, int], wanted: Sequence[str]) -> Report:
    matrix, lacking = derivation(prepared.ch_names, prepared.ch_names, frozenset(bad))
    replaced = [] if too_many(prepared.ch_names, bad) else [name for name in wanted if name not in lacking]
    if not replaced:
        why = "the bad channels have too few good ones around them" if bad else "no channel is bad"
        return {"summary": f"Interpolation changed nothing: {why}.", "channels": []}
    prepared.apply(lambda data: matrix @ data)
    prepared.faults[:, [prepared.ch_names.index(name) for name in replaced]] = 0
    named = ", ".join(f"{name} ({ADVICE[main_fault(bad[name])][0]})" for name in replaced)
    return {"summary": f"Interpolation replaced {named}.", "channels": replaced}


def _leave_out(prepared: Prepared, bad: Mapping[str, int]) -> None:
    tips = [advice(name, fault) for name, fault in bad.items()]
    if len(bad) == len(prepared.ch_names):
        raise InputError(f"No channel has a usable signal for long enough. {tips[0]}.")
    prepared.notes += [f"{words}. It is left out." for words in tips]
    prepared.keep(tuple(name for name in prepared.ch_names if name not in bad))


def _remove_components(prepared: Prepared) -> Report:
    from rtscreen.dsp.cleaning.components import check_montage, decompose  # scikit-learn is slow to load

    check_montage(prepared.ch_names, "ica")
    sound = np.flatnonzero(~(prepared.faults & NO_SIGNAL).any(axis=1))
    # A large blink is gross at the forehead alone, and ICA must see it; a jolt of the whole cap it must not.
    sound = sound[(prepared.faults[sound] & int(Fault.GROSS) > 0).mean(axis=1) < 0.25]
    if len(sound) < _ICA_LEAST_S:
        raise InputError(
            f"ICA needs {_ICA_LEAST_S} s of usable signal, and there are {len(sound)}. Leave the step out."
        )
    picked = sound[np.linspace(0, len(sound) - 1, min(len(sound), _ICA_MOST_S)).astype(int)]
    sample = np.hstack([prepared.read(second * SFREQ, (second + 1) * SFREQ) for second in picked.tolist()])
    found = decompose(sample, prepared.ch_names, SFREQ, _ICA_MOST_COMPONENTS)
    unwanted, removal = found.eyes + found.muscles, Removal()

    def remove(data: np.ndarray) -> np.ndarray:
        removal.add(artifacts := found.mixing[:, unwanted] @ (found.unmixing[unwanted] @ data))
        return data - artifacts

    prepared.apply(remove)
    peaks = [prepared.ch_names[row] for row in np.abs(found.mixing).argmax(axis=0)]
    return {
        "summary": f"ICA removed {len(found.eyes)} eye and {len(found.muscles)} muscle components of "
        f"{len(peaks)}, taking {removal.rms_uv:.1f} µV RMS.",
        "components": len(peaks),
        "eyes": [peaks[index] for index in found.eyes],
        "muscles": [peaks[index] for index in found.muscles],
        "removed_rms_uv": removal.rms_uv,
    }


def _stream(prepared: Prepared, settings: Mapping[str, Any]) -> Report:
    """Run a streaming step over the recording. It calibrates first, so that it cleans the beginning too."""
    [(_, step)] = make_steps([settings], prepared.ch_names, SFREQ)
    for second in range(len(prepared.starts)):
        if not step.learning:
            break
        if prepared.after_gap[second]:
            step.restart()
        step(prepared.read(second * SFREQ, (second + 1) * SFREQ))
    if step.learning:
        return step.report()
    lag = round(step.delay_s * SFREQ)
    for pieces in prepared.runs():
        step.restart()
        for start, stop in pieces:
            data = prepared.read(start, stop)
            cleaned = step(np.pad(data, ((0, 0), (0, lag if stop == pieces[-1][1] else 0)), "edge"))
            early = lag if start == pieces[0][0] else 0
            prepared.write(start - lag + early, cleaned[:, early:])
    return step.report()
