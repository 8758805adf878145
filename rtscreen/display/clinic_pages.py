"""The content of the pages about participants, follow-up and calibration, as JSON."""

from dataclasses import asdict
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, Any

from rtscreen.app.grounds import age_notes
from rtscreen.app.participants import list_participants
from rtscreen.display import library
from rtscreen.display.records import reference, session_row
from rtscreen.recordings.session_files import SessionFiles
from rtscreen.register.evidence import SiteEvidence, site_evidence
from rtscreen.register.fields import QUESTIONNAIRES, next_code
from rtscreen.register.filing import next_number, reading
from rtscreen.register.participants import Participant, find_participant, history, participant
from rtscreen.register.sessions import filed_session
from rtscreen.report.sections.evidence import evidence_in_full
from rtscreen.screening.site import ADVISED_PEOPLE, LEAST_PEOPLE, stored_site

if TYPE_CHECKING:
    from rtscreen.app.volunteers import VolunteerGroup


def _heading(person: Participant) -> dict[str, Any]:
    simulated = any(one.facts.get("simulated") for visit in person.visits for one in visit.sessions)
    return {
        "code": person.code,
        "label": person.label,
        "sex": person.sex,
        "age": person.age,
        "simulated": simulated,
    }


def _offered_visit(person: Participant) -> str:
    """Today's visit, or the last if it waits for a recording; or else the next number."""
    last = person.visits[-1] if person.visits else None
    today = date.today().isoformat()
    if last and (last.date or today) == today and last.result.get("index") is None:
        return last.name
    return next_number([visit.name for visit in person.visits])


def participant_list(folder: Path) -> dict[str, Any]:
    people, rows = list_participants(folder), []
    for person in people:
        recorded = [visit for visit in person.visits if visit.sessions]
        latest = recorded[-1].result if recorded else {}
        rows.append(
            _heading(person)
            | {"visits": len(person.visits), "date": recorded[-1].date if recorded else None}
            | {
                "status": latest.get("status"),
                "index": latest.get("index"),
                "next_visit": _offered_visit(person),
            }
        )
    return {"participants": rows, "next_code": next_code(person.code for person in people)}


def participant_page(folder: Path, code: str) -> dict[str, Any]:
    with reading(folder) as register:
        person = participant(register, code)
        edits = history(register, person)
    return _heading(person) | {
        "left_out": person.left_out,
        "visits": [
            visit.to_dict() | {"sessions": list(map(session_row, visit.sessions))} for visit in person.visits
        ],
        "next_visit": next_number([visit.name for visit in person.visits]),
        "questionnaires": QUESTIONNAIRES,
        "history": edits,
    }


def withdrawal(folder: Path, code: str) -> dict[str, Any]:
    from rtscreen.app.withdrawal import foresee_withdrawal

    return vars(foresee_withdrawal(folder, code))


def follow_up_page(folder: Path, code: str) -> dict[str, Any]:
    from rtscreen.app.follow_up import follow_up

    found = follow_up(folder, code)
    series = {"measures": list(map(asdict, found.measures)), "scores": list(map(asdict, found.scores))}
    return _heading(found.person) | series | {"visits": [visit.to_dict() for visit in found.person.visits]}


def calibration_page(folder: Path) -> dict[str, Any]:
    from rtscreen.app.volunteers import volunteer_groups

    groups, unrecorded = volunteer_groups(folder)
    shown = {"groups": list(map(_group, groups)), "unrecorded": unrecorded, "models": list(library.models())}
    return shown | {"least": LEAST_PEOPLE, "advised": ADVISED_PEOPLE}


def _group(group: "VolunteerGroup") -> dict[str, Any]:
    kept, site = group.kept, group.site
    shown = reference(site) or {}
    if kept and site:
        shown |= {"name": str(kept), "made": kept.made, "model": site.model, "cautions": kept.cautions}
        shown |= {"ages": site.volunteers and site.volunteers.ages, "withdrawn": group.withdrawn}
    return {
        "equipment": group.equipment.model_dump(),
        "title": str(group.equipment),
        "volunteers": list(map(asdict, group.volunteers)),
        "counted": len(group.counted),
        "reference": shown or None,
        "outdated": group.outdated,
        "evidence": evidence_in_full(group.evidence or SiteEvidence(), group.equipment.simulated),
    }


def comparison(files: SessionFiles) -> dict[str, Any]:
    """A session beside the reference that judged it: ranges, the site's evidence today, and the person's age."""
    from rtscreen.app.follow_up import session_measures
    from rtscreen.biomarkers.ranges import comparable, outside_in_words, placed

    if not (site := stored_site(files.read_summary())):
        return {"ranges": [], "words": "", "evidence": "", "notes": []}
    with reading(files.recording.parent) as register:
        session, volunteers = filed_session(register, files.recording.stem), comparable(site)
        found = (
            placed(session_measures(register, session), volunteers)
            if volunteers and not session.is_noise
            else []
        )
        return {
            "ranges": list(map(asdict, found)),
            "words": outside_in_words([(one.side, one.range) for one in found], "measures"),
            "evidence": evidence_in_full(site_evidence(register, site), site.simulated)[0],
            "notes": age_notes(find_participant(register, session.participant or ""), site),
        }
