from rtscreen.cli import options as o
from rtscreen.cli.views import cohorts


def evaluate(
    cohort: o.Cohort,
    model: o.Model = None,
    site: o.Site = None,
    choice: o.Rows = o.GROUP,
    batch: o.BatchOptions = o.GROUP,
    as_json: o.Json = False,
) -> None:
    """Test a finished model on another cohort."""
    from rtscreen.cli.views.output import print_json, say
    from rtscreen.screening.model import load_model
    from rtscreen.screening.screener import choose
    from rtscreen.study import evaluation
    from rtscreen.study.cohort.people import RESPONDER, read_labelled, resting

    given = None if model is None else load_model(model)
    response = given is not None and given.description.target == RESPONDER
    rows = read_labelled(cohort, response=response, **choice)
    chosen, reference = choose(batch.first_layout((rows if given else resting(rows)).entries), given, site)
    rows = evaluation.rows_for(rows, chosen)
    say(*rows.notes)
    document = evaluation.evaluate(rows, chosen, reference, batch).to_print()
    (print_json if as_json else cohorts.print_performance)(document)
