"""The site's own evidence in words, for the report and the page."""

from rtscreen.register.evidence import LEAST_PATIENTS, Share, SiteEvidence


def _share(share: Share, who: str = "") -> str:
    low, high = (round(100 * end) for end in share.interval)
    return f"{share.count} of {share.people}{who} ({low}–{high}%)"


def headline_evidence(evidence: SiteEvidence) -> str:
    """One sentence; empty while there are too few patients."""
    if not (evidence.found and evidence.flagged):
        return ""
    found, flagged = _share(evidence.found, " patients"), _share(evidence.flagged, " healthy people")
    return f"At this site the verdict found {found}, and flagged {flagged}."


def evidence_in_full(evidence: SiteEvidence, simulated: bool) -> list[str]:
    """Paragraphs, of which the first is the result."""
    if not (first := headline_evidence(evidence)):
        return [
            "How many patients the verdict finds at this site is unknown.",
            f"That takes a site reference, and {LEAST_PATIENTS} participants labelled depressed who were screened with "
            f"its model on its equipment. So far there are {evidence.patients}.",
        ]
    outside = evidence.flagged_outside
    return [
        first,
        *["These people are simulated, so this says nothing about real ones."] * simulated,
        "The intervals are exact 95% intervals. Each person counts once, at their first visit with an index, and a "
        "volunteer is compared with the other volunteers only.",
        "About one volunteer in ten is flagged by construction, so only other healthy people test the false alarms: "
        + (f"it flagged {_share(outside)}." if outside else "there are none yet."),
    ]
