"""Solvers in Octave and R, in the real interpreters."""

import os
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest

import sparsebench
from sparsebench.experiment.user_code import interpreters
from tests.project import SMALL

PYTHON = """
    import numpy as np
    from scipy import sparse
    from sparsebench.losses import LeastSquares

    def generate(rng, s, stored):
        A = rng.standard_normal((50, 120)) * (rng.random((50, 120)) < 0.3) / 4
        return LeastSquares(sparse.csr_array(A) if stored == "sparse" else A, rng.standard_normal(50))

    def solve(loss, penalty, step):
        x = np.zeros(loss.n)
        for _ in range(30):
            x = penalty.prox(x - step * loss.gradient(x), step)
        return x
"""
OCTAVE = {
    "theirs.m": """
        function out = theirs(A, b, options)
        persistent calls; calls = [calls, 1]; assert(numel(calls) == 1);
        assert(strcmp(options.loss, 'least_squares') && strcmp(options.penalty, 'cardinality'));
        if isfield(options, 'fault'), eval(options.fault); end
        disp('chatter');
        x = zeros(size(A, 2), 1);
        for k = 1:30
            x = keep(x - options.step * (A' * (A * x - b)), options.s);
        end
        out = struct('x', x, 'iterations', k + issparse(A));
        end
        """,
    "lib/keep.m": "function x = keep(v, s)\n[~, at] = maxk(abs(v), s); x = 0 * v; x(at) = v(at);\nend\n",
}
R = {
    "theirs.R": """
        source("lib/keep.R"); calls <- 0
        solve <- function(A, b, options) {
          calls <<- calls + 1; stopifnot(calls == 1, options$loss == "least_squares")
          if (!is.null(options$fault)) eval(parse(text = options$fault, keep.source = FALSE))
          print("chatter")
          x <- numeric(ncol(A))
          for (k in 1:30) x <- keep(x - options$step * as.vector(t(A) %*% (A %*% x - b)), options$s)
          list(x = x, iterations = k + isS4(A))
        }
        """,
    "lib/keep.R": "keep <- function(v, s) { v[-order(-abs(v))[1:s]] <- 0; v }\n",
}


@pytest.fixture(
    params=[("octave", "theirs.m", OCTAVE), ("Rscript", "theirs.R:solve", R)], ids=["octave", "R"]
)
def solver(request, project):
    program, name, files = request.param
    if not shutil.which(program):
        pytest.skip(f"{program} is not installed")
    for file, text in files.items():
        project.write(f"their code/{file}", text)
    return f"their code/{name}"


@pytest.mark.slow
def test_a_twin_agrees_with_python_on_dense_and_sparse_data(project, solver, capfd):
    project.write("my.py", PYTHON)
    config = f"""
        problem: {{generator: "my.py:generate", s: 5}}
        sweep: {{stored: [dense, sparse]}}
        trials: 2
        solvers:
          - {{name: "my.py:solve", label: python, step: 0.1}}
          - {{name: "{solver}", label: twin, step: 0.1}}
        """
    file, out = project.write("c.yaml", config), project.folder / "out"
    results = sparsebench.run(file, out, jobs=1)
    assert "chatter" in capfd.readouterr().err
    for stored in ("dense", "sparse"):
        for trial in (0, 1):
            x, twin = (results.solution(label, trial, stored=stored) for label in ("python", "twin"))
            assert np.count_nonzero(x) == 5
            assert np.abs(x - twin).max() < 1e-10
    assert set(results.frame().query("solver == 'twin'").iterations) == {30, 31}
    (helper,) = project.folder.glob("their code/lib/*")
    helper.write_text(helper.read_text().replace("abs(v)", "abs(2 * v)"))
    ahead = project.call("run", "c.yaml", "--out", "out", "--dry-run").stdout
    assert f"4 rows of twin must run again: lib/{helper.name} changed" in ahead


@pytest.mark.slow
def test_faults_are_rows_with_the_interpreters_message(project, solver):
    faults = {
        "error": ("error('no luck')", "stop('no luck')"),
        "timeout": ("while true, end", "repeat {}"),
        "crashed": ("kill(getpid(), 11); pause(9)", "tools::pskill(Sys.getpid(), 11); Sys.sleep(9)"),
        "converged": ("1;", "1"),
    }
    entries = "".join(
        f'  - {{name: "{solver}", label: {status}, step: 0.1, fault: "{code[solver.endswith("solve")]}"}}\n'
        for status, code in faults.items()
    )
    project.write("c.yaml", SMALL, f"solvers:\n{entries}")
    said = project.run("--timeout", 2, "--jobs", 1, status=1).stderr
    assert project.statuses() == {status: {status} for status in faults}
    assert "no luck" in project.rows()["error", 2, 0].message
    assert f'{solver.partition(":")[0]}", line 5' in said


def test_a_missing_interpreter_skips_and_says_what_to_install(project):
    project.write("theirs.m", OCTAVE["theirs.m"])
    project.write("theirs.R", R["theirs.R"])
    project.write("c.yaml", SMALL, "solvers: [omp, theirs.m, theirs.R:solve]")
    said = project.run(env={**os.environ, "PATH": str(project.folder)}).stderr
    assert project.statuses() == {
        "omp": {"converged"},
        "theirs.m": {"skipped"},
        "theirs.R:solve": {"skipped"},
    }
    assert "apt install octave" in said
    assert "apt install r-base-core" in said


@pytest.mark.skipif(not shutil.which("octave"), reason="octave is not installed")
def test_the_stand_ins_give_matlabs_documented_values():
    checks = """
        [v, i] = maxk([3 -9 7 7 1], 3); assert(v, [7 7 3]); assert(i, [3 4 1]);
        [v, i] = maxk([3; -9; 7], 1, 'ComparisonMethod', 'abs'); assert([v, i], [-9, 2]);
        [v, i] = maxk([3; NaN; 7; 7], 3); assert([v, i], [7 3; 7 4; 3 1]);
        assert(maxk([1 5; 4 2; 3 9], 2), [4 9; 3 5]); assert(maxk([1 5; 4 2], 1, 2), [5; 4]);
        assert(maxk([NaN 1 2], 2), [2 1]); assert(maxk([1 2], 5), [2 1]); assert(mink([3 1 2], 2), [1 2]);
        assert(normalize([1; 2; 3]), [-1; 0; 1], 1e-15);
        assert(normalize([3 0; 4 2], 'norm'), [0.6 0; 0.8 1], 1e-15);
    """
    folder = Path(interpreters.__file__).with_name("stand_ins")
    done = subprocess.run(["octave", "--norc", "--eval", checks], cwd=folder, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr


ECHO = {
    "octave": (
        "echo_text.m",
        "function x = echo_text(A, b, o)\nx = zeros(size(A, 2), 1);\n"
        "x(1:2) = [strcmp(o.word, 'é日本😀'), strcmp(o.more.words{2}, 'ß')];\nend\n",
    ),
    "Rscript": (
        "écho.R:solve",
        "solve <- function(A, b, o) c(o$word == 'é日本😀', o$more$words[2] == 'ß', numeric(ncol(A) - 2))\n",
    ),
}


@pytest.mark.slow
@pytest.mark.parametrize("locale", ["C", "C.UTF-8"])
@pytest.mark.parametrize("program", ECHO)
def test_text_outside_ascii_arrives_whole(project, program, locale):
    if not shutil.which(program):
        pytest.skip(f"{program} is not installed")
    name, code = ECHO[program]
    project.write(f"josé 日本/{name.partition(':')[0]}", code)
    entry = f'{{name: "josé 日本/{name}", label: a, word: é日本😀, more: {{words: [a, ß]}}}}'
    project.write("c.yaml", SMALL, f"solvers: [{entry}]")
    project.run("--jobs", 1, env=os.environ | {"LC_ALL": locale, "TMPDIR": str(project.folder / "josé 日本")})
    assert sparsebench.load(project.folder / "out").solution("a")[:3].tolist() == [1, 1, 0]


REACHING_OUT = {
    "addpath": (
        "m",
        "addpath('../lib'); v = helper(); rmpath('../lib');",
        "function v = helper()\nv = 1;\nend\n",
    ),
    "run": ("m", "run('../lib/helper.m');", "v = 1;\n"),
    "source on loading": ("R", "source('../lib/helper.R')\nsolve <- function(A, b) {", "v = 1\n"),
    "sys.source in the call": (
        "R",
        "solve <- function(A, b) { sys.source('../lib/helper.R', environment())",
        "v = 1\n",
    ),
}


@pytest.mark.slow
@pytest.mark.parametrize(("suffix", "call", "helper"), REACHING_OUT.values(), ids=REACHING_OUT)
def test_an_edit_to_a_helper_elsewhere_redoes_that_solver_alone(project, suffix, call, helper):
    if not shutil.which(program := "octave" if suffix == "m" else "Rscript"):
        pytest.skip(f"{program} is not installed")
    for folder, body in (
        ("own", call),
        ("other", "v = 1;" if suffix == "m" else "solve <- function(A, b) { v = 1"),
    ):
        code = (
            f"function x = f(A, b)\n{body}\nx = v + 0 * A(1, :);\nend"
            if suffix == "m"
            else f"{body}\nv + 0 * A[1, ] }}"
        )
        project.write(f"{folder}/f.{suffix}", code, "\n")
    name = "f.m" if suffix == "m" else "f.R:solve"
    solvers = ", ".join(f'{{name: "{each}/{name}", label: {each}}}' for each in ("own", "other"))
    project.write("c.yaml", SMALL, f"solvers: [{solvers}]")
    for value, rows in ((1, 2), (7, 1)):
        project.write(f"lib/helper.{suffix}", helper.replace("1", str(value)))
        assert f"{rows} rows to run" in project.run("--jobs", 1).stderr
        assert sparsebench.load(project.folder / "out").solution("own")[0] == value


NEIGHBOURS = {
    "m": ("function x = {0}(A, b)\nx = {1} + 0 * A(1, :);\nend\n", "function v = helper()\nv = {0};\nend\n"),
    "R": ("solve <- function(A, b) {1} + 0 * A[1, ]\n", "{0}\n"),
}


@pytest.mark.slow
@pytest.mark.parametrize(
    ("suffix", "call"),
    [("m", "helper()"), ("m", "feval(['hel', 'per'])"), ("R", "source(paste0('hel', 'per.R'))$value")],
)
def test_solvers_in_one_folder_do_not_redo_each_other(project, suffix, call):
    if not shutil.which(program := "octave" if suffix == "m" else "Rscript"):
        pytest.skip(f"{program} is not installed")
    solver, helper = NEIGHBOURS[suffix]
    entries = (f'{{name: "{f}.{suffix}{":solve" * (suffix == "R")}", label: {f}}}' for f in ("own", "other"))
    project.write("c.yaml", SMALL, f"solvers: [{', '.join(entries)}]")
    project.write(f"own.{suffix}", solver.format("own", call))
    project.write("misnamed.m", "function v = another_name()\nv = 0;\nend\n")
    for own, other, rows in ((1, 1, 2), (1, 2, 1), (7, 2, 1)):
        project.write(f"helper.{suffix}", helper.format(own))
        project.write(f"other.{suffix}", solver.format("other", other))
        messages = project.run("--jobs", 1).stderr
        assert f"{rows} rows to run" in messages and "another_name" not in messages
        results = sparsebench.load(project.folder / "out")
        assert (results.solution("own")[0], results.solution("other")[0]) == (own, other)
