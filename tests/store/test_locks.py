import pytest

from sparsebench import InputError
from sparsebench.store import locks


@pytest.mark.parametrize(
    ("options", "is_local"),
    [("rw,vers=3,nolock,local_lock=all", True), ("rw,local_lock=flock", True), ("rw,local_lock=none", False)],
)
def test_a_mount_whose_locks_stay_on_one_host_gets_a_marker(tmp_path, monkeypatch, options, is_local):
    mounts = {tmp_path.parent: "nolock", tmp_path: options}
    monkeypatch.setattr(locks, "_mount_options", lambda: mounts)
    with locks.write_lock(tmp_path / "run"):
        assert locks.has_marker(tmp_path / "run") == is_local
        with pytest.raises(InputError, match="another run"), locks.write_lock(tmp_path / "run"):
            pass
    assert not locks.has_marker(tmp_path / "run")
