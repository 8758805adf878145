import numpy as np
import pytest

from rtscreen.biomarkers.task_measures import TASK
from rtscreen.biomarkers.whole import measure_recording
from rtscreen.cli.commands.features import Sets
from rtscreen.core.errors import InputError
from rtscreen.core.montages import CAP19, CAP64, WEARABLE
from rtscreen.core.signals import Signal
from rtscreen.features import catalog, families
from rtscreen.features.extractor import Extractor
from tests.features.signals import measured, noise, recording

each_family = pytest.mark.parametrize("family", catalog.families())


@each_family
@pytest.mark.parametrize("seconds", [1, 6])
def test_any_listed_names_can_be_extracted_alone(family, seconds):
    names = catalog.feature_names(family, CAP19, seconds)
    assert names or (seconds == 1 and family in ("omega", "coherence"))
    assert all(name.count("/") == 2 for name in names)
    signal = Signal(noise(19, seconds, seed=1), 200, CAP19)
    signal.data.flags.writeable = False
    everything, some = catalog.measure(family, signal, None, {}), names[::-97]
    np.testing.assert_array_equal(Extractor(some, {})(signal), [everything[name] for name in some])


@each_family
@pytest.mark.parametrize("level", [0.0, np.nan])
def test_no_signal_gives_nan_or_no_power_and_no_warning(family, level):
    values = np.array(list(measured(family, np.full((19, 1200), level)).values()))
    assert len(values)
    assert (np.isnan(values) | (values == level)).all()


@pytest.mark.parametrize(
    ("family", "names", "reason"),
    [
        ("microstate", WEARABLE, "at least 8 electrodes"),
        ("microstate", CAP64[:17], "cover only a part"),
        ("cordance", WEARABLE, "at least 12"),
        ("covariance", CAP19[:-1], "lacks O2"),
        ("omega", ("Cz",), "two channels"),
        ("coherence", ("Cz",), "two channels"),
    ],
)
def test_a_montage_is_refused_with_the_reason(family, names, reason):
    with pytest.raises(InputError, match=reason):
        catalog.feature_names(family, names)


@pytest.mark.parametrize("name", ["powr/alpha/F2", "power/alfa/F2", "power/alpha/O1", "power"])
def test_an_unknown_name_is_refused(name):
    with pytest.raises(InputError, match="There is no"):
        Extractor([name], {})(Signal(noise(3, 2), 200, WEARABLE))


def test_the_help_names_only_sets_that_exist():
    listed = Sets.__metadata__[0].help.partition(".")[0].replace(" or", ",").split(", ")
    assert set(listed) <= {*catalog.families(), TASK}


@pytest.mark.slow
def test_a_new_measure_takes_one_file(tmp_path, monkeypatch):
    (tmp_path / "length.py").write_text(
        "def measure(signal, *_): return {'samples/global': signal.data.shape[1]}"
    )
    monkeypatch.setattr(families, "__path__", [*families.__path__, str(tmp_path)])
    for name in ("families", "module"):  # past their caches
        monkeypatch.setattr(catalog, name, getattr(catalog, name).__wrapped__)
    assert measure_recording(recording(noise(19, 20)), ["length"]).values == {"length/samples/global": 4000}
