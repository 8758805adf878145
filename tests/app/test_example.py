"""What `rtscreen example` writes is tested by the manual's commands, in tests/manual."""

import pytest

from rtscreen.app.example import CONTENTS, write_example
from rtscreen.core.errors import InputError


@pytest.mark.parametrize("name", CONTENTS)
def test_nothing_is_written_where_a_name_is_taken(tmp_path, name):
    (tmp_path / name).write_text("mine")
    with pytest.raises(InputError, match="exists already"):
        write_example(tmp_path, None)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]


def test_a_file_is_no_folder(tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(InputError, match="not a folder"):
        write_example(tmp_path / "file", None)


def test_an_interruption_leaves_nothing(tmp_path):
    def interrupt(*_):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        write_example(tmp_path, interrupt)
    assert not list(tmp_path.iterdir())
