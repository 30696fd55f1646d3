import pytest


@pytest.mark.parametrize(
    ("fitted", "new", "message"),
    [
        (1, 0, "only one has index 0"),
        (0, 1, "only one has index 0"),
        (1, 2, "never saw"),
        (0, 0, ""),
        (1, 1, ""),
    ],
)
def test_libsvm_index_bases_are_compared(read, read_second, fitted, new, message):
    _, warnings = read_second(read(f"1 {fitted}:1 {fitted + 1}:2\n" * 3), f"1 {new}:1 {new + 1}:2\n")
    assert message in warnings
    assert bool(warnings) == bool(message)
