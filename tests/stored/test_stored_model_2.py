"""Model folders of version 2 keep their meaning. The files in ``model-2/`` are simulated, and never rewritten."""

from pathlib import Path

import pytest

import rtscreen
from rtscreen.screening.model import load_model

FOLDER = Path(__file__).with_name("model-2")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "digest", "index"), [("measures", "8aa44193c1a8", 0.6557), ("block", "84a47d41d96c", 0.7306)]
)
def test_a_model_of_other_conditions_gives_the_index_that_it_gave(name, digest, index):
    assert load_model(FOLDER / name).hash[:12] == digest
    assert rtscreen.analyze(FOLDER / "session.xdf", model=FOLDER / name).index == pytest.approx(
        index, abs=1e-3
    )
