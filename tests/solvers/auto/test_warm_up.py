import json
import subprocess
import sys
from pathlib import Path

import pytest

pytestmark = [pytest.mark.slow, pytest.mark.skipif(sys.platform != "linux", reason="needs a safe fork")]


@pytest.fixture(scope="module")
def kernels():
    script = Path(__file__).with_name("kernels_by_problem.py")
    return json.loads(subprocess.check_output([sys.executable, script]))


def test_no_kernel_is_loaded_once_the_clock_runs(kernels):
    assert len(kernels) > 50
    assert not {case: each["after"] for case, each in kernels.items() if each["after"]}


@pytest.mark.parametrize(
    ("kernel", "needs_it", "does_without"),
    [
        ("descent._follow", "logistic l1 tall", "logistic lq tall"),
        ("annealing_kernel._wander", "squares subset wide", "logistic subset wide"),
        ("_kernels.hard_step", "logistic subset wide", "squares lq wide"),
        ("coarse.survey", "squares subset large", "squares subset wide"),
        ("tableau_kernel.sample", "squares subset wide average", "squares subset wide"),
        ("_reweighting_kernel.with_hessian", "logistic lq tall", "logistic lq wide"),
    ],
)
def test_a_problem_compiles_only_what_it_can_need(kernels, kernel, needs_it, does_without):
    assert kernel in kernels[needs_it]["before"]
    assert kernel not in kernels[does_without]["before"]
