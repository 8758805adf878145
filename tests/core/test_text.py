import pytest

from rtscreen import InputError
from rtscreen.core.text import decode, read_text, read_toml

ENCODINGS = ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]


@pytest.mark.parametrize("encoding", ENCODINGS)
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
def test_settings_however_they_were_saved(tmp_path, encoding, newline):
    (tmp_path / "a.toml").write_bytes(f'name = "Ruhe, 5 µV"{newline}n = 2{newline}'.encode(encoding))
    assert read_toml(tmp_path / "a.toml") == {"name": "Ruhe, 5 µV", "n": 2}


def test_a_code_page_is_recognised_by_its_last_byte():
    assert decode("café".encode("cp1252")) == "café"


@pytest.mark.parametrize(
    ("line", "remedy"),
    [
        ("a = “b”", "curly"),
        ('a = "C:\\Users"', "single quotes"),
        ("a = 0,5", "decimal point"),
        ("a: 1", "name ="),
    ],
)
def test_a_slip_in_toml_gets_its_line_and_remedy(tmp_path, line, remedy):
    (tmp_path / "a.toml").write_text(f"ok = 1\n{line}\n", "utf-8")
    with pytest.raises(InputError, match=f"line 2.*{remedy}"):
        read_toml(tmp_path / "a.toml")


def test_what_is_not_text(tmp_path):
    (tmp_path / "binary").write_bytes(bytes(range(256)))
    for name, words in (("binary", "not a text file"), ("absent", "does not exist"), (".", "is a folder")):
        with pytest.raises(InputError, match=words):
            read_text(tmp_path / name)


def test_a_code_page_that_cannot_be_known_is_not_guessed(tmp_path, monkeypatch):
    (tmp_path / "a.toml").write_bytes('say = "Закройте глаза"'.encode("cp1251"))
    monkeypatch.setattr("locale.getencoding", lambda: "UTF-8")
    with pytest.raises(InputError, match="Save it as UTF-8"):
        read_toml(tmp_path / "a.toml")
    monkeypatch.setattr("locale.getencoding", lambda: "cp1251")
    assert read_toml(tmp_path / "a.toml") == {"say": "Закройте глаза"}
