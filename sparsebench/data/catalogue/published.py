"""Readers for the catalogue's data sets, each in the layout in which it is published."""

from pathlib import Path

import numpy as np

from sparsebench._core.errors import InputError
from sparsebench.data.readers.formats import errors_naming
from sparsebench.data.readers.libsvm import read_libsvm
from sparsebench.data.readers.text import TextFile
from sparsebench.data.table import Table


def libsvm(path: Path, n_features: int) -> Table:
    """Read LIBSVM text whose indices run from 1 to ``n_features``, keeping the unused ones too."""
    with errors_naming(path):
        features, target, _ = read_libsvm(TextFile.examine(path))
        if features.shape[1] > n_features + 1 or not features.indices.all():
            raise InputError(f"its indices are not all from 1 to {n_features:,}")
        features.resize(features.shape[0], n_features + 1)
        return Table.of(features[:, 1:], target)


def arcene(features: Path, labels: Path) -> Table:
    return Table.of(np.loadtxt(features), np.loadtxt(labels))


def colon(features: Path, labels: Path) -> Table:
    from scipy.io import loadmat

    return Table.of(loadmat(features)["A"], loadmat(labels)["b"])


def newsgp(features: Path, labels: Path) -> Table:
    from scipy.io import mmread

    return Table.of(mmread(features), np.loadtxt(labels))


def news20_halves(path: Path) -> Table:
    table = libsvm(path, 62061)
    return Table(table.features, np.where(table.target <= 10, 1.0, -1.0))


def diabetes() -> Table:
    from sklearn.datasets import load_diabetes

    return Table.of(*load_diabetes(return_X_y=True))


def prostate(path: Path) -> Table:
    values = np.loadtxt(path, skiprows=1, usecols=range(1, 10))
    return Table.of(values[:, :-1], values[:, -1])


def servo(path: Path) -> Table:
    """Read all four columns as categories, including the two numeric gains."""
    *columns, target = np.loadtxt(path, delimiter=",", dtype=str).T
    indicators = [column[:, None] == np.unique(column) for column in columns]
    return Table.of(np.hstack(indicators), target.astype(float))


def energy(path: Path, target: str) -> Table:
    import pandas as pd

    sheet = pd.read_excel(path, engine="openpyxl").dropna(how="all")
    return Table.of(sheet[[f"X{j}" for j in range(1, 9)]], sheet[target])


def skillcraft(path: Path, target: str) -> Table:
    import pandas as pd

    complete = pd.read_csv(path, na_values="?").dropna()
    return Table.of(complete.drop(columns=["GameID", target]), complete[target])
