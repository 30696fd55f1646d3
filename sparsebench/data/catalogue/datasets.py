"""The data sets known by name: their shapes, authors and files."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Literal

import numpy as np

from sparsebench._core.errors import InputError, Unavailable, unknown_name
from sparsebench.data.catalogue import published
from sparsebench.data.catalogue.cache import cached
from sparsebench.data.catalogue.folders import download_folder, find
from sparsebench.data.table import Table

Task = Literal["classification", "regression"]


@dataclass(frozen=True)
class RemoteFile:
    """A file of a data set: its name in a data folder, and its public address, which may be that of a zip."""

    file: str
    url: str
    sha256: str | None = None
    """The checksum, given only if a copy was seen to match the one that others state for the address."""


@dataclass(frozen=True)
class CatalogueEntry:
    """A named data set: what it should contain, where its files are published, and how they are read."""

    name: str
    shape: tuple[int, int]
    task: Task
    credit: str
    sources: tuple[RemoteFile, ...]
    reader: Callable[..., Table]
    """The function that parses the files. It takes one path for each source."""
    nonzeros: int | None = None
    """Roughly how many entries a sparse data set stores, or None for a dense one."""
    manual_steps: str = ""
    """Instructions for making the files, if they cannot be downloaded as they are."""

    def missing(self) -> list[RemoteFile]:
        return [source for source in self.sources if find(source.file) is None]

    def paths(self) -> list[Path]:
        paths = [path for source in self.sources if (path := find(source.file))]
        if len(paths) < len(self.sources):
            raise Unavailable(f"the data set {self.name} is missing. {self.how_to_get()}")
        return paths

    def how_to_get(self) -> str:
        if self.manual_steps:
            return f"{self.manual_steps} Put the files in {download_folder()} or in SPARSEBENCH_DATA."
        return f"Get it with: sparsebench data fetch {self.name}"

    def load(self) -> Table:
        """Return the data, with two classes as ±1. This never uses the network."""
        paths = self.paths()
        return cached(self.name, paths, lambda: self.read(paths))

    def read(self, paths: Sequence[Path]) -> Table:
        """Parse the files and check that they are this data set."""
        problem = f"{' with '.join(map(str, paths))} is not the data set {self.name}"
        try:
            table = self.reader(*paths)
        except MemoryError:
            raise
        except Exception as error:  # Each format's library has errors of its own.
            raise InputError(f"{problem}: {error!s:.300}") from None
        if table.shape != self.shape or table.target.size != self.shape[0]:
            raise InputError(
                f"{problem}: it has shape {table.shape} and {table.target.size} targets, not {self.shape}"
            )
        if self.task == "regression":
            return table
        if not table.has_two_classes:
            raise InputError(f"{problem}: it has {np.unique(table.target).size} classes, not 2")
        return table.with_signs()


def lookup(name: str) -> CatalogueEntry:
    """Return the catalogue's entry, or raise an error that suggests similar names."""
    if name not in CATALOGUE:
        raise InputError(unknown_name("data set", name, CATALOGUE))
    return CATALOGUE[name]


_LIBSVM = "https://www.csie.ntu.edu.tw/~cjlin/libsvmtools/datasets/"
_UCI = "https://archive.ics.uci.edu/ml/machine-learning-databases/"
_NHTP = (
    "https://raw.githubusercontent.com/ShenglongZhou/NHTP/e13d16b261d1f5dfdfedbb402dff61ff0d869413/"
    "NHTP/NHTP/examples/logistic_regression/real_data/"
)
_NEWSGROUP = "http://statweb.stanford.edu/~tibs/strong/NewsGroup.RData"
_ENERGY = "https://archive.ics.uci.edu/static/public/242/energy+efficiency.zip"

_SHA256 = {
    "a9a": "f5d5ffd8d865ff41328e7ee043e4b020816914ff6843ff15b98905ddbedce906",
    "w8a": "6a9fa8fd5f524303240a5db07d4b3d4a51e8b7b4b20a914105d8e3e8c81640f2",
    "colon-cancer.bz2": "724d7291efb9a833b8407442a27f70f64beeb86c107d7b3ce98e8c48fe878867",
    "leu.bz2": "2f7dc1c8ea4343b17038e27ff777dad0a87d79a5fa29de54765055cc841cb75b",
    "mushrooms": "f39a4eb628dc61a7d43760815b061c9e497aa728ce1ad8bde57a09ef6043b538",
    "ENB2012_data.xlsx": "0089fcffc1415e41e2ff63730cca5280efe54fc43d722dfde1b0aaa808e35dc4",
}


def _files_at(*urls: str) -> tuple[RemoteFile, ...]:
    files = [url.rpartition("/")[2] for url in urls]
    return tuple(RemoteFile(file, url, _SHA256.get(file)) for file, url in zip(files, urls, strict=True))


def _libsvm(
    name: str, file: str, shape: tuple[int, int], credit: str, nonzeros: int | None = None
) -> CatalogueEntry:
    task: Task = "regression" if file.startswith("regression/") else "classification"
    reader = partial(published.libsvm, n_features=shape[1])
    return CatalogueEntry(name, shape, task, credit, _files_at(_LIBSVM + file), reader, nonzeros)


def _skillcraft(name: str, target: str) -> CatalogueEntry:
    source = _files_at(_UCI + "00272/SkillCraft1_Dataset.csv")
    reader = partial(published.skillcraft, target=target)
    return CatalogueEntry(name, (3338, 18), "regression", "Thompson et al. (2013)", source, reader)


def _energy(name: str, target: str) -> CatalogueEntry:
    source = RemoteFile("ENB2012_data.xlsx", _ENERGY, _SHA256["ENB2012_data.xlsx"])
    reader = partial(published.energy, target=target)
    return CatalogueEntry(name, (768, 8), "regression", "Tsanas and Xifara (2012)", (source,), reader)


_ADULT, _GUYON, _KOGAN = "UCI Adult; Platt (1998)", "Guyon et al. (NIPS 2003)", "Kogan et al. (2009)"

_ENTRIES = (
    _libsvm("a1a", "binary/a1a", (1605, 123), _ADULT, 22_000),
    _libsvm("a9a", "binary/a9a", (32561, 123), _ADULT, 452_000),
    _libsvm("colon_libsvm", "binary/colon-cancer.bz2", (62, 2000), "Alon et al. (1999)"),
    _libsvm("duke", "binary/duke.tr.bz2", (38, 7129), "West et al. (2001)"),
    _libsvm("duke_full", "binary/duke.bz2", (44, 7129), "West et al. (2001)"),
    _libsvm("gisette", "binary/gisette_scale.bz2", (6000, 5000), _GUYON),
    _libsvm("gisette_test", "binary/gisette_scale.t.bz2", (1000, 5000), _GUYON),
    _libsvm("heart", "binary/heart_scale", (270, 13), "Statlog"),
    _libsvm("leukemia", "binary/leu.bz2", (38, 7129), "Golub et al. (1999)"),
    _libsvm("leukemia_test", "binary/leu.t.bz2", (34, 7129), "Golub et al. (1999)"),
    _libsvm("mushrooms", "binary/mushrooms", (8124, 112), "UCI Mushroom", 171_000),
    _libsvm("news20", "binary/news20.binary.bz2", (19996, 1355191), "Lang (1995)", 9_100_000),
    _libsvm("rcv1", "binary/rcv1_train.binary.bz2", (20242, 47236), "Lewis et al. (2004)", 1_500_000),
    _libsvm("real_sim", "binary/real-sim.bz2", (72309, 20958), "McCallum", 3_700_000),
    _libsvm("w8a", "binary/w8a", (49749, 300), "Platt (1998)", 580_000),
    _libsvm("abalone", "regression/abalone_scale", (4177, 8), "Nash et al. (1994)"),
    _libsvm("bodyfat", "regression/bodyfat_scale", (252, 14), "Penrose et al. (1985)"),
    _libsvm("e2006", "regression/E2006.train.bz2", (16087, 150360), _KOGAN, 20_000_000),
    _libsvm("e2006_test", "regression/E2006.test.bz2", (3308, 150358), _KOGAN, 4_600_000),
    _libsvm("e2006_log1p", "regression/log1p.E2006.train.bz2", (16087, 4272227), _KOGAN, 97_000_000),
    _libsvm("e2006_log1p_test", "regression/log1p.E2006.test.bz2", (3308, 4272226), _KOGAN, 23_000_000),
    _libsvm("housing", "regression/housing_scale", (506, 13), "Harrison and Rubinfeld (1978)"),
    _libsvm("mpg", "regression/mpg_scale", (392, 7), "UCI Auto MPG"),
    _libsvm("pyrim", "regression/pyrim_scale", (74, 27), "King et al."),
    _libsvm("space_ga", "regression/space_ga_scale", (3107, 6), "Pace and Barry (1997)"),
    _libsvm("triazines", "regression/triazines_scale", (186, 60), "King et al."),
    _energy("energy", "Y1"),
    _energy("energy_cooling", "Y2"),
    CatalogueEntry("diabetes", (442, 10), "regression", "Efron et al. (2004)", (), published.diabetes),
    CatalogueEntry(
        "arcene",
        (100, 10000),
        "classification",
        _GUYON,
        _files_at(_UCI + "arcene/ARCENE/arcene_train.data", _UCI + "arcene/ARCENE/arcene_train.labels"),
        published.arcene,
    ),
    CatalogueEntry(
        "colon",
        (62, 2000),
        "classification",
        "Alon et al. (1999)",
        (
            RemoteFile("colon-raw.mat", _NHTP + "colon-cancer.mat"),
            RemoteFile("colon-raw-labels.mat", _NHTP + "colon-cancer_label.mat"),
        ),
        published.colon,
    ),
    CatalogueEntry(
        "news20_halves",
        (15935, 62061),
        "classification",
        "Lang (1995)",
        _files_at(_LIBSVM + "multiclass/news20.bz2"),
        published.news20_halves,
        nonzeros=1_270_000,
    ),
    CatalogueEntry(
        "newsgp",
        (11314, 777811),
        "classification",
        "Lang (1995); Friedman et al. (2010)",
        (RemoteFile("newsgp.mtx", _NEWSGROUP), RemoteFile("newsgp.labels", _NEWSGROUP)),
        published.newsgp,
        nonzeros=5_000_000,
        manual_steps=f"It is published as an R file: download {_NEWSGROUP} and run in R: "
        'load("NewsGroup.RData"); Matrix::writeMM(NewsGroup$x, "newsgp.mtx"); '
        'write(as.numeric(NewsGroup$y), "newsgp.labels", 1).',
    ),
    CatalogueEntry(
        "prostate",
        (97, 8),
        "regression",
        "Stamey et al. (1989)",
        _files_at("https://hastie.su.domains/ElemStatLearn/datasets/prostate.data"),
        published.prostate,
    ),
    CatalogueEntry(
        "servo",
        (167, 19),
        "regression",
        "Ulrich; Quinlan",
        _files_at(_UCI + "servo/servo.data"),
        published.servo,
    ),
    _skillcraft("skillcraft", "LeagueIndex"),
    _skillcraft("skillcraft_last", "ComplexAbilitiesUsed"),
)

CATALOGUE = {entry.name: entry for entry in sorted(_ENTRIES, key=lambda entry: entry.name)}
