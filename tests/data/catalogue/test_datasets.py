import os
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from scipy import io, sparse

from sparsebench import InputError
from sparsebench._core.errors import Unavailable
from sparsebench.data.catalogue import published
from sparsebench.data.catalogue.cache import cached
from sparsebench.data.catalogue.datasets import CATALOGUE, lookup
from sparsebench.data.loading.files import load_file

SPARSE = b"1 1:2 \n2 9:-1\n1\n1\n"


@pytest.fixture
def counted(tmp_path, cache):
    (path := tmp_path / "rows").write_bytes(SPARSE)
    parses = []
    return path, parses, lambda: cached("test", [path], lambda: parses.append(1) or load_file(path).table)


@pytest.mark.parametrize("content", [SPARSE, b"1 1:2 2:3\n2 1:4 2:5\n"])
def test_text_is_parsed_once(counted, content):
    path, parses, load = counted
    path.write_bytes(content)
    first, second = load(), load()
    assert len(parses) == 1
    assert type(first.features) is type(second.features)
    assert abs(first.features - second.features).max() == 0
    assert sparse.issparse(second.features) or second.features.flags.f_contiguous


def test_an_edit_that_keeps_size_and_date_is_noticed(counted, cache):
    path, _, load = counted
    load()
    before = path.stat()
    path.write_bytes(SPARSE.replace(b"1:2", b"1:7"))
    os.utime(path, ns=(before.st_atime_ns, before.st_mtime_ns))
    assert load().features[0, 0] == 7
    assert len(list((cache / "parsed").iterdir())) == 1


def test_a_damaged_entry_is_replaced(counted, cache):
    _, parses, load = counted
    load()
    [entry] = (cache / "parsed").iterdir()
    entry.write_bytes(entry.read_bytes()[:100])
    assert load().shape == load().shape == (4, 2)
    assert len(parses) == 2


def test_an_unwritable_cache_is_no_error(counted, cache):
    cache.write_text("a file, not a folder")
    assert counted[2]().shape == (4, 2)


def test_workers_may_fill_the_cache_at_once(counted, cache):
    with ThreadPoolExecutor(8) as pool:
        assert set(pool.map(lambda _: counted[2]().features.sum(), range(32))) == {1}
    assert [path.suffix for path in (cache / "parsed").iterdir()] == [".npz"]


def test_the_named_folder_comes_before_the_cache(tmp_path, cache, monkeypatch):
    with pytest.raises(Unavailable, match=r"sparsebench data fetch heart$"):
        lookup("heart").load()
    for folder in (cache / "data", tmp_path / "mine"):
        monkeypatch.setenv("SPARSEBENCH_DATA", str(tmp_path / "mine"))
        folder.mkdir(parents=True)
        (folder / "heart_scale").write_bytes(SPARSE)
        assert lookup("heart").paths() == [folder / "heart_scale"]
    with pytest.raises(InputError, match="is not the data set heart"):
        lookup("heart").load()


def test_the_converted_newsgp_layout_is_read(tmp_path):
    io.mmwrite(tmp_path / "x.mtx", sparse.eye_array(4), field="pattern")
    (tmp_path / "y").write_text("1\n-1\n1\n1\n")
    table = published.newsgp(tmp_path / "x.mtx", tmp_path / "y")
    assert np.array_equal(table.features.toarray(), np.eye(4))
    assert table.target.tolist() == [1, -1, 1, 1]


def test_no_two_files_share_a_name():
    sources = {source for entry in CATALOGUE.values() for source in entry.sources}
    assert len({source.file for source in sources}) == len(sources)


@pytest.mark.parametrize(
    ("name", "positives"), [("colon", 22), ("duke", 22), ("arcene", 44), ("a1a", 395), ("mushrooms", 4208)]
)
def test_real_labels(name, positives):
    if lookup(name).missing():
        pytest.skip(f"{name} is not in SPARSEBENCH_DATA")
    target = lookup(name).load().target
    assert ((target == 1).sum(), (target == -1).sum()) == (positives, len(target) - positives)


@pytest.mark.parametrize(
    ("name", "low", "high"),
    [("prostate", -0.431, 5.583), ("servo", 0.131, 7.1), ("energy", 6.01, 43.1), ("skillcraft", 1, 7)],
)
def test_real_targets(name, low, high):
    if lookup(name).missing():
        pytest.skip(f"{name} is not in SPARSEBENCH_DATA")
    table = lookup(name).load()
    assert (table.target.min(), table.target.max()) == pytest.approx((low, high), abs=1e-3)
    assert np.isfinite(table.features).all()
