"""The flags of ``sparsebench fit``."""

from functools import partial
from pathlib import Path
from typing import Any

import click

_INPUT = click.Path(exists=True, dir_okay=False, path_type=Path)
_OUTPUT = click.Path(dir_okay=False, path_type=Path)
_COUNT, _WEIGHT = click.IntRange(min=0), click.FloatRange(min=0)
_column_option = partial(click.option, metavar="COLUMN")


@click.command()
@click.argument("file", type=_INPUT)
@_column_option("--target", help="The column to predict, by name or number. Default: the last.")
@click.option(
    "--loss",
    metavar="NAME",
    help="Default: logistic for two classes, multinomial for more, else least_squares. For counts: poisson.",
)
@click.option(
    "--tau",
    type=click.FloatRange(0, 1, min_open=True, max_open=True),
    help="The quantile, for --loss quantile.",
)
@click.option(
    "--prefer",
    type=click.Choice(["balance", "accuracy", "sparsity"]),
    default="balance",
    help="The lasso's accuracy with fewer features (the default), the least loss, or the fewest features.",
)
@_column_option("--keep", multiple=True, help="Always have this column in the model, unpenalised.")
@click.option("--nonnegative", is_flag=True, help="No coefficient may be below 0.")
@_column_option("--positive", multiple=True, help="This column's coefficient may not be below 0.")
@_column_option("--negative", multiple=True, help="This column's coefficient may not be above 0.")
@click.option("--whole-categories", is_flag=True, help="A category's levels enter or leave together.")
@_column_option("--weights", help="Each row counts as this many rows.")
@_column_option("--exposure", help="For counts, how long or how much of each row was observed.")
@_column_option("--groups", help="Rows that agree in this column stay in one fold.")
@click.option("--penalty", metavar="NAME", help="Use only this penalty. Default with --lam: l1.")
@click.option(
    "--sparsity",
    metavar="S",
    type=_COUNT,
    help="At most S features besides the kept ones. A category's level is one. Default: cross-validated.",
)
@click.option("--lam", metavar="X", type=_WEIGHT, help="The penalty's weight. Default: cross-validated.")
@click.option(
    "--set",
    "settings",
    metavar="KEY=VALUE",
    multiple=True,
    help="Another parameter of the penalty, as q=2/3.",
)
@click.option(
    "--ridge",
    type=_WEIGHT,
    help="The weight of ½‖x‖², which shrinks all coefficients. Default: cross-validated.",
)
@click.option("--solver", metavar="NAME", default="auto", show_default=True)
@click.option("--folds", type=click.IntRange(min=2), default=5, show_default=True)
@click.option(
    "--jobs", type=click.IntRange(min=1), default=1, show_default=True, help="Folds to fit at once."
)
@click.option("--seed", type=_COUNT, default=0, show_default=True, help="Decides the folds and the search.")
@click.option("--no-intercept", is_flag=True, help="Fit through the origin.")
@click.option("--json", "as_json", is_flag=True, help="Print the result as JSON.")
@click.option("--coefficients", metavar="CSV", type=_OUTPUT, help="Write the coefficients here.")
@click.option("--predict", metavar="FILE2", type=_INPUT, help="Predict this file's rows...")
@click.option("--predictions", metavar="CSV", type=_OUTPUT, help="...and write the predictions here.")
@_column_option("--copy", multiple=True, help="Copy this column of FILE2, such as an id, to the predictions.")
@click.option("--plot", metavar="IMAGE", type=_OUTPUT, help="Draw the path here, as png, pdf or svg.")
@_column_option("--ignore", multiple=True, help="Leave this column out.")
@_column_option("--categorical", multiple=True, help="Treat this column's values as categories.")
@_column_option("--numeric", multiple=True, help="Keep this column as numbers, whatever it looks like.")
@click.option("--missing", metavar="TEXT", multiple=True, help="This marks a missing cell, as -999 may.")
@click.option(
    "--gaps",
    type=click.Choice(["auto", "drop", "fill"]),
    default="auto",
    help="Drop incomplete rows, or fill them in. Default: drop them if that loses at most 5%.",
)
@click.option("--day-first/--no-day-first", default=None, help="Whether 01/02/2024 is in February.")
@click.option("--transpose", is_flag=True, help="FILE has a sample in each column, as with genes in rows.")
@click.option(
    "--labels", metavar="FILE", type=_INPUT, help="Take the target from this table, by sample name."
)
@click.option(
    "--format", type=click.Choice(["table", "libsvm"]), help="The format of a text file. Default: detected."
)
@click.option("--header/--no-header", default=None, help="Whether the first row names the columns.")
@click.option("--skip-rows", metavar="N", type=_COUNT, help="Lines above the table.")
@click.option("--delimiter", metavar="CHARACTER", help="A character, or the word tab or space.")
@click.option("--decimal", type=click.Choice([".", ","]), help="The decimal mark.")
@click.option("--encoding", metavar="NAME", help="The text encoding, such as cp1251.")
@click.option("--sheet", metavar="NAME", help="The sheet to read in a workbook.")
def fit(**options: Any) -> None:
    """Fit a sparse linear model to FILE: a table (CSV, TSV, xlsx, ARFF, Parquet), LIBSVM text, npz or mat.

    The predictions have a line for each row of FILE2, in its order. To keep a model for later, fit one of the
    classes in sparsebench.estimators, such as SparseRegressor, and save it with joblib.
    """
    from sparsebench.cli.fit.job import FitJob
    from sparsebench.data.options import ReadOptions

    read_options = ReadOptions.parse({key: options.pop(key) for key in ReadOptions.model_fields})
    FitJob(read_options=read_options, **options).run()
