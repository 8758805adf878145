import openpyxl
import pytest

from rtscreen import InputError
from rtscreen.study.cohort.reading import Entry, read_cohort

CLEAN = """file,person,label,condition,sex,age,BDI-II
eeg/ä.edf,P1,depressed,eyes-closed,female,41.5,28
eeg/b.edf,P1,depressed,eyes-open,female,41.5,28
eeg/c.edf,P2,healthy,eyes-closed,male,,3
"""
GERMAN = CLEAN.replace(",", ";").replace("41.5", "41,5")


@pytest.fixture
def cohort(tmp_path):
    (tmp_path / "eeg").mkdir()
    for name in "äbc":
        (tmp_path / "eeg" / f"{name}.edf").touch()

    def read(text, encoding="utf-8", **options):
        (tmp_path / "cohort.csv").write_bytes(text.encode(encoding))
        return read_cohort(tmp_path / "cohort.csv", **options)

    return read


def labelled(first, second):
    return CLEAN.replace("depressed", first).replace("healthy", second)


def test_a_clean_table(cohort, tmp_path):
    found = cohort(CLEAN)
    assert found.entries[0] == Entry(
        tmp_path / "eeg/ä.edf", "P1", 1, "eyes-closed", "", "female", 41.5, {"bdi_ii": "28"}
    )
    assert (found.people, found.entries[2].age, found.entries[2].score("BDI-II")) == (("P1", "P2"), None, 3)
    assert read_cohort(tmp_path) == found


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (CLEAN, "utf-8-sig"),
        (GERMAN.replace("\n", "\r\n"), "cp1252"),
        (CLEAN.replace(",", "\t"), "utf-16"),
        ("Study cohort, 2024;;\n;;;\n" + GERMAN.replace("\n", "\n;;;;;;\n"), "utf-8"),
        ("sep=;\n" + GERMAN, "utf-8"),
        (CLEAN.replace("/", "\\").replace(",", " , "), "utf-8"),
        (CLEAN.upper(), "utf-8"),
        (CLEAN.replace("P1", "p1").replace("p1", "P1", 1).replace(",,", ",n/a,"), "utf-8"),
        (
            CLEAN.replace("eyes-closed", "EC").replace("eyes-open", "Eyes open").replace("female", "F"),
            "utf-8",
        ),
        (CLEAN.replace("file,person,label", "File name,Subject,Group"), "utf-8"),
    ],
)
def test_ordinary_variants_give_the_same_entries(cohort, text, encoding):
    for found, clean in zip(cohort(text, encoding).entries, cohort(CLEAN).entries, strict=True):
        assert found.file.samefile(clean.file)
        assert vars(found) | {"file": ""} == vars(clean) | {"file": ""}


def test_a_workbook_with_a_title_and_another_sheet_first(cohort, tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Read me", "first"])
    sheet = book.create_sheet()
    for line in ["Cohort", "", *CLEAN.splitlines()]:
        sheet.append([41.5 if cell == "41.5" else cell or None for cell in line.split(",")])
    book.save(tmp_path / "cohort.xlsx")
    assert read_cohort(tmp_path / "cohort.xlsx") == cohort(CLEAN)


@pytest.mark.parametrize(
    "words", [("MDD", "HC"), ("1", "0"), ("1.0", "0.0"), ("Yes", "no"), ("patient", "control")]
)
def test_labels_are_understood_and_the_mapping_is_told(cohort, words):
    found = cohort(labelled(*words))
    assert [entry.label for entry in found.entries] == [1, 1, 0]
    assert f"{words[0].removesuffix('.0')} = depressed" in found.notes[0]


def test_any_two_classes_with_the_positive_one_named(cohort):
    found = cohort(CLEAN, label="Sex", positive="male")
    assert ([entry.label for entry in found.entries], found.classes) == ([0, 0, 1], ("female", "male"))
    assert cohort(labelled("Responder", "non-responder")).classes == ("non-responder", "responder")


def test_volunteers_need_no_label(cohort):
    assert cohort("file;person\neeg/b.edf;A\n", need_labels=False).entries[0].label is None
    assert {entry.label for entry in cohort(labelled("HC", "control")).entries} == {0}


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (labelled("1", "2"), "--positive"),
        (labelled("MDD", "responder"), "--positive"),
        (labelled("", "healthy"), "line 2: no label"),
        (CLEAN.replace("depressed", "bipolar", 1), "two classes"),
        (CLEAN.replace("P2", "p1"), "line 4: person P1 has both"),
        (CLEAN.replace("c.edf", "../eeg/b.edf"), "line 4: b.edf is listed twice"),
        (CLEAN.replace("c.edf", "d.edf"), "line 4: there is no file"),
        (CLEAN.replace("person", "who"), "no column 'person'"),
        (CLEAN.replace("41.5", "old"), "line 2: the age"),
        (CLEAN.replace("sex", "Age"), "two columns"),
        ("file,person,label\n", "no recordings"),
        ("", "empty"),
    ],
)
def test_a_faulty_table(cohort, text, words):
    with pytest.raises(InputError, match=words):
        cohort(text)


def test_a_bids_folder(tmp_path):
    with pytest.raises(InputError, match="not a BIDS folder"):
        read_cohort(tmp_path)
    for name in ("sub-1/eeg/sub-1_task-eyesclosed_eeg", "sub-2/ses-a/eeg/sub-2_ses-a_task-rest_acq-EO_eeg"):
        (tmp_path / name).parent.mkdir(parents=True)
        for suffix in (".vhdr", ".eeg", ".json"):
            (tmp_path / name).with_suffix(suffix).touch()
    assert read_cohort(tmp_path, need_labels=False).people == ("sub-1", "sub-2")
    (tmp_path / "participants.tsv").write_text("participant_id\tage\tgroup\nsub-2\tn/a\tMDD\nsub-1\t30\tHC\n")
    found = [(entry.label, entry.age, entry.condition) for entry in read_cohort(tmp_path).entries]
    assert found == [(0, 30, "eyes-closed"), (1, None, "eyes-open")]


@pytest.mark.parametrize(("name", "code_page"), [("покой", "cp1251"), ("静息", "cp936"), ("Łódź", "cp1250")])
def test_the_files_that_exist_tell_the_code_page(cohort, tmp_path, name, code_page):
    (tmp_path / f"{name}.edf").touch()
    assert cohort(f"file,person,label\n{name}.edf,{name},HC\n", code_page).people == (name,)
