from rtscreen.cli import options as o
from rtscreen.cli.views import cohorts


def audit(
    cohort: o.Cohort,
    model: o.Model = None,
    choice: o.Rows = o.GROUP,
    batch: o.BatchOptions = o.GROUP,
    as_json: o.Json = False,
) -> None:
    """Measure how far muscle, mains and equipment move a model's index."""
    from rtscreen.cli.views.output import print_json, say
    from rtscreen.screening.model import default_model, load_model
    from rtscreen.study import audit as auditing
    from rtscreen.study.cautions import in_full
    from rtscreen.study.cohort.people import labelled_or_all, resting
    from rtscreen.study.cohort.reading import read_cohort

    rows = resting(labelled_or_all(read_cohort(cohort, need_labels=False, **choice)))
    say(*rows.notes)
    chosen = default_model(batch.first_layout(rows.entries)) if model is None else load_model(model)
    found, cautions = auditing.audit(rows.entries, chosen, batch)
    document = {"model": chosen.name, "model_hash": chosen.hash, **found, "warnings": in_full(cautions)}
    (print_json if as_json else cohorts.print_audit)(document)
