import pytest

SOLVER = """
    import pathlib
    import numpy as np

    def solve(loss, penalty):
        if (new := pathlib.Path("new.csv")).exists():
            new.replace("t.csv")
        return np.array([loss.b.mean(), 0.0])

    def first(x, instance):
        return x[0]
"""
CONFIG = """
    problem: {generator: dataset, path: t.csv, split: random}
    penalty: {name: cardinality, s: 1}
    trials: 3
    solvers: s.py:solve
    metrics: s.py:first
"""


def table(level):
    return "a,b,y\n" + "".join(f"{i},{i * i % 7},{level + i / 1000}\n" for i in range(20))


@pytest.mark.slow
@pytest.mark.parametrize("saved", [table(100), "a,b"], ids=["whole", "half written"])
def test_a_file_saved_during_a_run_gives_no_row_under_the_old_key(project, saved):
    for name, text in {"s.py": SOLVER, "c.yaml": CONFIG, "t.csv": table(1), "new.csv": saved}.items():
        project.write(name, text)
    assert "changed during the run" in project.run("--jobs", 1).stderr
    assert [row.status for row in project.rows().values()] == ["converged", "skipped", "skipped"]
    project.write("t.csv", table(1))
    project.run("--jobs", 1)
    assert [round(*row.metrics.values()) for row in project.rows().values()] == [1, 1, 1]
