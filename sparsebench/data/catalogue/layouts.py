"""Readers for the catalogue's data sets that need more than plain LIBSVM text, in their published layouts."""

from pathlib import Path

import numpy as np

from sparsebench.data.readers.files import read_libsvm
from sparsebench.data.table import Table


def arcene(features: Path, labels: Path) -> Table:
    return Table.of(np.loadtxt(features), np.loadtxt(labels))


def colon(features: Path, labels: Path) -> Table:
    from scipy.io import loadmat

    return Table.of(loadmat(features)["A"], loadmat(labels)["b"])


def newsgp(features: Path, labels: Path) -> Table:
    from scipy.io import mmread

    return Table.of(mmread(features), np.loadtxt(labels))


def news20_halves(path: Path) -> Table:
    table = read_libsvm(path, 62061)
    return Table(table.features, np.where(table.target <= 10, 1.0, -1.0))


def diabetes() -> Table:
    from sklearn.datasets import load_diabetes

    return Table.of(*load_diabetes(return_X_y=True))


def prostate(path: Path) -> Table:
    values = np.loadtxt(path, skiprows=1, usecols=range(1, 10))
    return Table.of(values[:, :-1], values[:, -1])


def servo(path: Path) -> Table:
    """All four columns are categories, the two gains too."""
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
