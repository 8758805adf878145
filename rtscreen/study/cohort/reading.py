"""A cohort: who was recorded in which file, from a table as people save it or from a BIDS folder."""

import os
import re
import unicodedata
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path

from rtscreen.biomarkers.changes import MINUS
from rtscreen.core.errors import InputError
from rtscreen.core.markers import EYES_CLOSED, EYES_OPEN
from rtscreen.core.tables import MISSING, Table, key, number, read_table
from rtscreen.core.text import CODE_PAGES
from rtscreen.study.cohort.cutoffs import classes_from_scores
from rtscreen.study.cohort.sessions import session_rows

DEPRESSED, HEALTHY = "depressed", "healthy"

_HEADINGS = {  # each in order of preference
    "file": "file filename file_name path filepath file_path recording eeg_file",
    "person": "person person_id participant_id participant subject subject_id patient_id patient id",
    "label": "label diagnosis group class dx",
    "condition": "condition eyes task",
    "setup": "setup set_up",
    "sex": "sex gender",
    "age": "age age_years",
}
_WORDS = {
    DEPRESSED: "depressed depression depressive mdd dep major_depression major_depressive_disorder",
    HEALTHY: "healthy h hc control controls healthy_control healthy_controls ctl ctrl con nc normal "
    "non_depressed nondepressed not_depressed no_depression non_mdd",
    "yes": "1 yes y true positive pos case patient patients",
    "no": "0 no n false negative neg",
    "responder": "responder responders response r remitter remission remitted",
    "non-responder": "non_responder nonresponder non_responders nonresponders non_response no_response nr "
    "non_remitter nonremitter no_remission",
}
_MEANINGS = {word: meaning for meaning, words in _WORDS.items() for word in words.split()}
_POSITIVE = (DEPRESSED, "yes", "responder")
_SEXES = {"f": "female", "female": "female", "woman": "female", "w": "female"}
_SEXES |= {"m": "male", "male": "male", "man": "male"}
VISIT_COLUMNS = ("visit", "session", "timepoint", "time_point")
_BIDS_FORMATS = (".edf", ".bdf", ".vhdr", ".set", ".fif")


@dataclass(frozen=True)
class Entry:
    """One recording of one person.

    ``label`` is 1 or 0 (see ``Cohort.classes``), or None where none is given. ``condition`` is "eyes-closed",
    "eyes-open", another word or ""; ``sex`` is "female", "male", another word or "". ``columns`` holds every
    other cell as text, under its heading in lower case with underscores. ``block`` names the blocks that a model
    takes as its eyes-closed rest.
    """

    file: Path
    person: str
    label: int | None = None
    condition: str = ""
    setup: str = ""
    sex: str = ""
    age: float | None = None
    columns: Mapping[str, str] = field(default_factory=dict, hash=False)
    block: str = EYES_CLOSED

    @property
    def visit(self) -> str:
        return next((self.columns[name] for name in VISIT_COLUMNS if name in self.columns), "")

    def score(self, column: str) -> float | None:
        """The number in one of the other columns, such as a questionnaire's; None where there is none."""
        return number(self.columns.get(key(column), ""))


@dataclass(frozen=True)
class Cohort:
    """A cohort's rows. ``classes`` names label 0 and label 1; ``notes`` tell the user how the labels were read.

    ``conditions`` are those that were asked for: blocks, trial types, or changes such as "music minus eyes-closed".
    ``visits`` are the two of a change that was asked for, such as "week4 minus baseline".
    """

    entries: tuple[Entry, ...]
    classes: tuple[str, str] = (HEALTHY, DEPRESSED)
    notes: tuple[str, ...] = ()
    conditions: tuple[str, ...] = ()
    visits: tuple[str, ...] = ()

    @property
    def people(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(entry.person for entry in self.entries))


Row = tuple[str, dict[str, str]]  # where it stands, and its cells by heading


def read_cohort(
    path: str | os.PathLike[str],
    *,
    label: str | None = None,
    positive: str | None = None,
    cases: str | None = None,
    controls: str | None = None,
    visit: str | None = None,
    condition: str | None = None,
    need_labels: bool = True,
) -> Cohort:
    """Read a CSV, TSV or xlsx table, a folder that holds ``cohort.csv``, a sessions folder or a BIDS folder.

    ``label`` names the two-class column, where it is not "label", and ``positive`` its class 1, where the
    words do not tell. With ``cases`` or ``controls``, such as ">13", that column holds a score. ``visit`` keeps the
    rows of one visit, or of the two of a change. Without ``need_labels`` the column, or any cell of it, may be missing.
    """
    path = Path(path).expanduser()
    if path.is_dir() and (path / "cohort.csv").is_file():
        path = path / "cohort.csv"
    elif path.name == "participants.tsv" and (path.parent / "dataset_description.json").is_file():
        path = path.parent
    rows = session_rows(path, labelled_only=need_labels and label is None)
    rows = rows or (list(_bids_rows(path)) if path.is_dir() else _table_rows(path))
    if not rows:
        raise InputError(f"{path} lists no recordings. Add a row for each, with file, person and label.")
    by_score = cases is not None or controls is not None
    if by_score and (label is None or positive is not None):
        raise InputError(
            "--cases and --controls make classes from a score. Name its column with --label, and leave out "
            "--positive: --label BDI --cases '>13' --controls '<7'."
        )
    visits = () if visit is None else _sides(visit, "--visit")
    rows, visit_notes = _of_visits(path, rows, visits)
    headings = _headings(path, list(rows[0][1]), label, need_labels)
    values = [_class_text(cells.get(headings.get("label", ""), "")) for _, cells in rows]
    if by_score:
        places = {value: place for (place, _), value in zip(rows, values, strict=True) if value}
        labels, classes, notes = classes_from_scores(places, str(label), cases, controls)
        del headings["label"]  # so that it stays among the scores
    elif need_labels and "" in values:
        raise InputError(
            f"{rows[values.index('')][0]}: no {headings['label']}. Fill it in, or remove the row."
        )
    else:
        labels, classes, notes = _classes(
            path, headings.get("label", ""), values, positive, chosen=label is not None
        )
    folder = path if path.is_dir() else path.parent
    entries = [
        _entry(row, headings, labels.get(value), folder) for row, value in zip(rows, values, strict=True)
    ]
    places_of_rows = [place for place, _ in rows]
    conditions = tuple(
        MINUS.join(map(_condition, _sides(one, "--condition"))) for one in (condition or "").split(",") if one
    )
    consistent = _consistent(entries, places_of_rows)
    return Cohort(consistent, classes, visit_notes + notes, conditions, visits if len(visits) > 1 else ())


def _sides(text: str, option: str) -> tuple[str, ...]:
    """One name, or the two of a change."""
    names = tuple(name.strip() for name in re.split(r"(?i)\sminus\s", f" {text} "))
    if len(names) > 1 and (len(names) != 2 or not all(names) or len(set(map(_visit_key, names))) < 2):
        raise InputError(f"{option} '{text}' is not a change. Name two different ones, as in 'B minus A'.")
    return names


def _visit_key(name: str) -> str:
    return _class_key(_class_text(name.strip().removeprefix("ses-")))


def _of_visits(path: Path, rows: list[Row], wanted: tuple[str, ...]) -> tuple[list[Row], tuple[str, ...]]:
    """The rows of the ``wanted`` visits, or all, with one spelling for each visit, and a note."""
    column = next((name for name in VISIT_COLUMNS if name in rows[0][1]), "")
    spellings = {_visit_key(name): name for name in wanted}
    for _, cells in rows if column else ():
        cells[column] = spellings.setdefault(_visit_key(cells[column]), cells[column])
    found = list(dict.fromkeys(filter(None, (cells.get(column) for _, cells in rows))))
    listed = ", ".join(found[:8]) + ", …" * (len(found) > 8)
    if not wanted:
        return rows, (f"The cohort has several visits ({listed}); --visit chooses one.",) * (len(found) > 1)
    if absent := [name for name in wanted if name not in found]:
        remedy = f"Choose from: {listed}." if found else "It names no visits: add a column `visit`."
        raise InputError(f"{path} has no visit '{absent[0]}'. {remedy}")
    kept = [row for row in rows if row[1][column] in wanted]
    return kept, (f"Visit {' with '.join(wanted)} has {len(kept)} of the {len(rows)} recordings.",)


def _read(path: Path, code_page: str | None = None) -> Table:
    known = " ".join(_HEADINGS.values()).split()
    return read_table(path, lambda heading: key(heading) in known, code_page)


def _table_rows(path: Path) -> list[Row]:
    """The rows, in the code page that gives the names of files that exist."""
    names = _HEADINGS["file"].split()
    for code_page in (None, *CODE_PAGES):
        rows = list(_rows(path, _read(path, code_page)))
        files = (cells[name] for _, cells in rows for name in names if name in cells)
        if all(file.isascii() or _find(path.parent, file) for file in files):
            return rows
    return list(_rows(path, _read(path)))


def _rows(path: Path, table: Table) -> Iterator[Row]:
    keys = [key(heading) for heading in table.header]
    if twice := [heading for heading in keys if heading and keys.count(heading) > 1]:
        raise InputError(f"{path} has two columns called '{twice[0]}'. Rename or remove one.")
    for line, cells in zip(table.lines, table.rows, strict=True):
        if not cells[0].startswith("#") or any(cells[1:]):
            yield f"{path}, line {line}", dict(zip(keys, cells, strict=True))


def _bids_rows(folder: Path) -> Iterator[Row]:
    files = [
        file for depth in ("", "ses-*/") for file in sorted(folder.glob(f"sub-*/{depth}eeg/sub-*_eeg.*"))
    ]
    files = [file for file in files if file.suffix.lower() in _BIDS_FORMATS]
    if not files:
        raise InputError(f"{folder} is not a BIDS folder with EEG (sub-*/eeg/). Give one, or a cohort table.")
    table = folder / "participants.tsv"
    listed = list(_rows(table, _read(table))) if table.is_file() else []
    people = {cells.get("participant_id", "").removeprefix("sub-"): (place, cells) for place, cells in listed}
    blank = dict.fromkeys(listed[0][1] if listed else (), "")
    for file in files:
        parts = dict(part.split("-", 1) for part in file.stem.split("_") if "-" in part)
        place, cells = people.get(parts["sub"], (f"{table}, sub-{parts['sub']} (not listed)", blank))
        task = _condition(parts.get("task", ""))
        if (acquisition := _condition(parts.get("acq", ""))) in (EYES_CLOSED, EYES_OPEN):
            task = acquisition
        own = {"file": str(file.relative_to(folder)), "person": f"sub-{parts['sub']}", "condition": task}
        yield place, cells | own | {"session": parts.get("ses", "")}


def _headings(path: Path, present: list[str], label: str | None, need_labels: bool) -> dict[str, str]:
    """Which column plays each role."""
    options = {role: words.split() for role, words in _HEADINGS.items()}
    if label is not None:
        options["label"] = [key(label)]
    found = {role: name for role, names in options.items() for name in names[::-1] if name in present}
    for role in ("file", "person", *(["label"] if need_labels or label is not None else [])):
        if role not in found:
            raise InputError(
                f"{path} has no column '{options[role][0]}' (it has: {', '.join(present[:20])}). "
                "A cohort needs a header row with file, person and label."
            )
    return found


def _class_text(cell: str) -> str:
    if (value := number(cell)) is not None:
        return f"{value:g}"
    return "" if cell.casefold() in MISSING else cell


def _class_key(value: str) -> str:
    return value if number(value) is not None else key(value) or value


def _classes(
    path: Path, column: str, values: list[str], positive: str | None, chosen: bool
) -> tuple[dict[str, int], tuple[str, str], tuple[str, ...]]:
    """The label of each spelling, the names of the two classes, and the note that shows the mapping."""
    meanings = {value: _MEANINGS.get(_class_key(value), _class_key(value)) for value in values if value}
    kinds = set(meanings.values())
    if kinds & {DEPRESSED, HEALTHY} or (not chosen and kinds <= {"yes", "no"}):
        meanings = {
            value: {"yes": DEPRESSED, "no": HEALTHY}.get(kind, kind) for value, kind in meanings.items()
        }
        kinds = set(meanings.values())
    found = f"{path}: column '{column}' holds {', '.join(list(meanings)[:8])}"
    if len(kinds) > 2:
        raise InputError(
            f"{found}. Keep two classes, such as depressed and healthy, or make them from a score with "
            "--cases '>13' --controls '<7'."
        )
    if positive is not None:
        wanted = _class_key(_class_text(positive))
        ones = {kind for value, kind in meanings.items() if wanted in (_class_key(value), key(kind))}
        if not ones:
            raise InputError(f"{found}, but not '{positive}'. Give one of them with --positive.")
    elif kinds <= set(_WORDS) and len(kinds) == len({kind in _POSITIVE for kind in kinds}):
        ones = kinds.intersection(_POSITIVE)
    else:
        raise InputError(
            f"{found}, which does not tell the cases from the controls. "
            "Write depressed and healthy, or 1 and 0, or name the cases with --positive."
        )
    labels = {value: int(kind in ones) for value, kind in meanings.items()}
    shown = {kind: kind if kind in _WORDS and positive is None else value for value, kind in meanings.items()}
    zero, one = [shown[kind] for kind in kinds - ones], [shown[kind] for kind in ones]
    classes = (zero[0] if zero else HEALTHY, one[0] if one else DEPRESSED)
    mapping = ", ".join(f"{value} = {classes[labels[value]]} ({labels[value]})" for value in sorted(labels))
    return labels, classes, (f"Labels in column '{column}': {mapping}.",) if labels else ()


def _condition(cell: str) -> str:
    word = key(cell).replace("_", "")
    if re.fullmatch(r"(rest(ing)?(state)?)?(ec|(eyes?)?closed?|closedeyes)(rest(ing)?)?", word):
        return EYES_CLOSED
    if re.fullmatch(r"(rest(ing)?(state)?)?(eo|(eyes?)?open(ed)?|openeyes)(rest(ing)?)?", word):
        return EYES_OPEN
    return cell.casefold()


def _entry(row: Row, headings: dict[str, str], label: int | None, folder: Path) -> Entry:
    place, cells = row
    text = {role: cells.get(headings.get(role, ""), "") for role in _HEADINGS}
    for role in ("file", "person"):
        if not text[role]:
            raise InputError(f"{place}: no {role}. Fill it in, or remove the row.")
    text |= {role: "" for role in ("condition", "setup", "sex", "age") if text[role].casefold() in MISSING}
    age = number(re.sub(r"\s*(\+|y|yrs?|years?)$", "", text["age"].lower()))
    if text["age"] and (age is None or not 0 <= age <= 130):
        raise InputError(f"{place}: the age is not a number of years. Correct it, or leave it empty.")
    if not (file := _find(folder, text["file"])):
        raise InputError(f"{place}: there is no file {text['file']}. Give its path from the table's folder.")
    return Entry(
        file=file,
        person=text["person"],
        label=label,
        condition=_condition(text["condition"]),
        setup=text["setup"],
        sex=_SEXES.get(text["sex"].casefold(), text["sex"].casefold()),
        age=age,
        columns={heading: cell for heading, cell in cells.items() if heading not in headings.values()},
    )


def _find(folder: Path, cell: str) -> Path | None:
    """The file that a cell means, written with either slash and, as Windows allows, in any letter case."""
    wanted = folder / os.path.expanduser(cell.strip('"').replace("\\", "/"))  # noqa: PTH111
    try:
        found = Path(wanted.anchor)
        for part in wanted.parts[bool(wanted.anchor) :]:
            if not (found / part).exists() and found.is_dir():
                alike = [entry.name for entry in found.iterdir() if _folded(entry.name) == _folded(part)]
                part = alike[0] if len(alike) == 1 else part
            found /= part
        return found if found.is_file() else None
    except (OSError, ValueError):
        return None


def _folded(name: str) -> str:
    return unicodedata.normalize("NFC", name).casefold()


def _consistent(entries: list[Entry], places: list[str]) -> tuple[Entry, ...]:
    """Entries with one spelling for each person and set-up, so that nobody is on both sides of a split."""
    spellings: dict[tuple[str, str], str] = {}
    labels: dict[str, int] = {}
    files: dict[Path, str] = {}
    result = []
    for entry, place in zip(entries, places, strict=True):
        person = spellings.setdefault(("person", _folded(entry.person)), entry.person)
        setup = spellings.setdefault(("setup", _folded(entry.setup)), entry.setup)
        if files.setdefault(Path(os.path.abspath(entry.file)), place) != place:  # noqa: PTH100
            raise InputError(f"{place}: {entry.file.name} is listed twice. Keep one row for each file.")
        if entry.label is not None and labels.setdefault(person, entry.label) != entry.label:
            raise InputError(
                f"{place}: person {person} has both labels. Give each person one, or choose a --visit."
            )
        result.append(replace(entry, person=person, setup=setup))
    return tuple(result)
