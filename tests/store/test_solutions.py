import os

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

import sparsebench
from sparsebench.store.solutions import pack_info, pack_vector, unpack_info, unpack_vector


@given(
    arrays(float, st.sampled_from([0, 1, 7, 256, 257, 65536, 65537]), fill=st.sampled_from([0.0, 0.0, 1.5]))
)
def test_a_vector_comes_back_bit_for_bit(x):
    assert unpack_vector(pack_vector(x)).tobytes() == x.tobytes()


@pytest.mark.parametrize(("n", "s"), [(256, 20), (256, 256), (10**6, 50), (10**6, 10**6)])
def test_a_vector_takes_little_more_than_its_nonzeros(n, s):
    assert len(pack_vector(np.r_[np.ones(s), np.zeros(n - s)])) <= 5 + 8 * s + min(4 * s, n / 8)


def test_info_keeps_numbers_and_arrays_and_survives_anything():
    loop = []
    loop.append(loop)
    info = {"steps": np.int64(3), "mask": np.eye(2, dtype=bool), "x": np.arange(3.0), "f": len, "loop": loop}
    back = unpack_info(pack_info(info))
    assert (back["steps"], back["f"]) == (3, repr(len))
    assert all(np.array_equal(back[k], info[k]) and back[k].dtype == info[k].dtype for k in ("mask", "x"))


def test_large_solutions_are_announced_and_kept_up_to_the_limit(tmp_path, monkeypatch, capsys):
    def dense(loss, penalty):
        return np.ones(loss.n)

    def run(*metrics):
        problem = {"generator": "gaussian_cs", "m": 1, "n": 200_000, "s": 1}
        return sparsebench.run(
            {"problem": problem, "trials": 6, "solvers": dense, "metrics": metrics}, tmp_path, jobs=1
        )

    monkeypatch.setitem(os.environ, "SPARSEBENCH_STORE_GB", "0.004")
    results, said = run("nonzeros"), capsys.readouterr().err
    assert "a solution takes 1.6 MB, so 6 may take 9.8 MB" in said
    assert "4 solutions were not kept" in said
    assert (results.folder / "results.sqlite").stat().st_size < 4e6
    assert results.solution("dense", trial=1).sum() == 200_000
    with pytest.raises(sparsebench.InputError, match="no room"):
        results.solution("dense", trial=2)
    assert run("nonzeros", "zeros").frame().zeros.tolist() == [0] * 6
    assert "4 rows of dense must run again: a metric is new or has changed, and" in capsys.readouterr().err
