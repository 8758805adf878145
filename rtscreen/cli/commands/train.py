from pathlib import Path
from typing import Annotated

from typer import Option

from rtscreen.cli import options as o
from rtscreen.cli.views import cohorts

_KINDS = "logistic, linear-svm, rbf-svm, mlp, cnn, lstm or cnn-gru."
_SCHEMES = "kfold, leave-one-out or leave-one-setup-out."


def train(
    cohort: o.Cohort,
    recipe: Annotated[
        str, Option(metavar="NAME|FILE", help="A bundled recipe (cap19-2, wearable-2, ...) or a TOML file.")
    ],
    out: Annotated[Path, Option(metavar="DIR", help="A new folder for the model.")],
    channels: Annotated[
        str | None,
        Option(metavar="LIST", help="Adapt the recipe to these electrodes, such as AF7,AF8,TP9,TP10."),
    ] = None,
    classifier: Annotated[str | None, Option(metavar="KIND", help=_KINDS)] = None,
    validation: Annotated[str | None, Option(metavar="SCHEME", help=_SCHEMES)] = None,
    folds: Annotated[int | None, Option(min=2, metavar="K", help="Folds of kfold.")] = None,
    repeats: Annotated[int | None, Option(min=1, metavar="N", help="Rounds of kfold.")] = None,
    permutations: Annotated[
        int, Option(min=0, metavar="N", help="Validate N more times with shuffled labels.")
    ] = 0,
    seed: Annotated[
        int, Option(min=0, max=2**31, metavar="N", help="Seeds folds, shuffles and networks.")
    ] = 0,
    choice: o.Rows = o.GROUP,
    jobs: o.Jobs = None,
    scheduler: o.Scheduler = None,
    sfreq: o.Sfreq = None,
    unit: o.Unit = None,
    file_channels: o.Channels = None,
    board: o.Board = None,
    stream: o.FileStream = None,
    as_json: o.Json = False,
) -> None:
    """Validate a recipe on a cohort, by person, and write a model folder."""
    from rtscreen.cli.views.output import print_json, say
    from rtscreen.study import recipe as recipes
    from rtscreen.study.cohort.people import read_labelled
    from rtscreen.study.outputs import check_new_folder, new_folder

    check_new_folder(out)
    chosen = recipes.load_recipe(recipe)
    if classifier:
        chosen = recipes.with_classifier(chosen, classifier)
    if channels:
        chosen, notes = recipes.for_headset(chosen, channels)
        say(*notes)
    scheme = validation or ("kfold" if folds or repeats else None)
    chosen = chosen.changed(validation={"scheme": scheme, "folds": folds, "repeats": repeats})
    rows = read_labelled(cohort, response=chosen.target == "response", **choice)

    from rtscreen.study.training import card, trainer

    rows, chosen = trainer.matched(rows, chosen)
    say(*rows.notes)
    batch = o.batch(jobs, scheduler, o.reading(sfreq, unit, file_channels, board, stream))
    trained = trainer.train(rows, chosen, batch, seed=seed, permutations=permutations)
    with new_folder(out) as folder:
        trained.save(folder)
        card.write_card(trained, folder)
    document = trained.evaluation.to_print() | {"folder": out, "card": out / "card.html"}
    (print_json if as_json else cohorts.print_performance)(document)
    say(f"The model is in {out}; read its card.html before you use it.")
