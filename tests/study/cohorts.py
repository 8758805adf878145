"""Simulated cohorts, as recordings and as tables of features, and the commands run within the test's process."""

import numpy as np
from scipy.signal import butter, sosfilt
from typer.testing import CliRunner

from rtscreen.cli.app import build
from rtscreen.core.channels import identify
from rtscreen.core.montages import WEARABLE
from rtscreen.core.recording import Recording
from rtscreen.core.signals import Layout
from rtscreen.core.tables import write_csv
from rtscreen.study.batch.runner import Batch
from rtscreen.study.training.tables import FeatureTable
from rtscreen.study.training.validation import Study
from rtscreen_drivers.simulator.eeg import SimulatedEeg
from tests.features.signals import noise
from tests.recordings.makers import write_xdf_session
from tests.support import strict_json

SFREQ = 200
SERIAL = Batch(jobs=1)


def recording(seed, names=WEARABLE, seconds=34, beta_uv=0.0):
    """``beta_uv`` is the planted effect: a 20 Hz rhythm."""
    signal = SimulatedEeg(names, SFREQ, seed)(seconds * SFREQ)
    beta = sosfilt(butter(4, (17, 24), "bandpass", fs=SFREQ, output="sos"), noise(1, seconds, SFREQ, seed))
    signal += beta_uv / np.sqrt(2) * beta / beta.std()
    return Recording.from_array(signal, Layout(float(SFREQ), identify(names), "simulator", simulated=True))


def table(path, rows):
    write_csv(path, rows[0], (row.values() for row in rows))
    return path


def planted(folder, people, **options):
    """The rows of a cohort in which every second person is a case, with the effect."""
    return [
        {
            "file": write_xdf_session(
                recording(seed, beta_uv=12.0 * (seed % 2), **options), folder / f"p{seed}.xdf"
            ),
            "person": f"P{seed:02}",
            "label": ("healthy", "depressed")[seed % 2],
        }
        for seed in range(people)
    ]


def feature_study(recipe, people=30, effect=0.0, seed=0):
    """People differ far more than their windows do, so that any leak between folds would show."""
    rng, labels, tables = np.random.default_rng(seed), np.arange(people) % 2, {}
    for candidate in recipe.candidates():
        inputs = candidate.inputs()
        count = len(inputs.features)
        levels = (
            20 + rng.normal(size=(people, count)) + effect * labels[:, None] * (np.arange(count) % 3 == 0)
        )
        windows = levels[:, None, None] + rng.normal(0, 0.2, (people, 4, inputs.steps, count))
        pairs = FeatureTable(inputs, [own for person in windows for own in (person[:2], person[2:])])
        table = FeatureTable(inputs, list(windows.astype(np.float32)), pairs=pairs, owners=range(people))
        tables.setdefault(repr(inputs), table)
    candidates = recipe.candidates()
    return Study(candidates, [tables[repr(one.inputs())] for one in candidates], labels, np.full(people, ""))


def command(*arguments):
    """What the command prints. Bad input is raised as the InputError that it is."""
    result = CliRunner().invoke(build(), [*map(str, arguments), "--jobs", "1"], catch_exceptions=False)
    assert result.exit_code == 0, result.output
    return strict_json(result.stdout) if "--json" in arguments else result.stdout
