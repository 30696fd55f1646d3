import numpy as np
import pytest

from sparsebench._core.errors import Unavailable
from sparsebench.solvers.registry import SOLVERS, make_solver
from sparsebench.testing import _all_losses, _all_penalties, _samples, check_solver

QUICKER = {"auto": {"effort": 0.05}, "admm": {"max_iterations": 1000}, "apg": {"max_iterations": 1000}}


# skglm compiles for most of a minute over these cases; test_peers.py covers it.
@pytest.mark.parametrize(
    "name",
    [
        pytest.param(name, marks=[pytest.mark.slow] * (name == "auto"))
        for name in SOLVERS.names()
        if name != "skglm"
    ],
)
def test_every_solver_keeps_the_contract(name):
    try:
        make_solver(name, {}).check_installed()
    except Unavailable as reason:
        pytest.skip(str(reason))
    check_solver(name, **QUICKER.get(name, {}))


def test_auto_takes_all_that_another_solver_takes():
    auto, *others = (make_solver(name, {}) for name in ["auto", *SOLVERS.names()])
    for loss in _all_losses():
        for penalty in (sample for kind in _all_penalties() for sample in _samples(kind)):
            assert auto.takes(loss, penalty) or not any(other.takes(loss, penalty) for other in others)


def threshold(loss, penalty):
    return penalty.prox(loss.A.T @ loss.b, 1)


def test_a_sound_function_passes():
    check_solver(threshold)


@pytest.mark.parametrize(
    ("flawed", "breach"),
    [
        (lambda loss, penalty: np.zeros(loss.n), "beats_zero"),
        (lambda loss, penalty: loss.A.T @ loss.b, "breaks the constraint"),
        (
            lambda loss, penalty: threshold(loss, penalty) * np.random.default_rng().uniform(0.9, 1),
            "same seed",
        ),
        (lambda loss, penalty: threshold(loss, penalty) / np.linalg.norm(loss.A, axis=0), "degenerate"),
        (lambda loss, penalty: threshold(loss, penalty)[1:], "shape"),
    ],
)
def test_each_flaw_is_caught(flawed, breach):
    with pytest.raises(AssertionError, match=breach):
        check_solver(flawed)
