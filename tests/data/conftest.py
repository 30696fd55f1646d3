import pytest


@pytest.fixture
def cache(tmp_path, monkeypatch):
    """An empty cache, and no other data folder."""
    monkeypatch.delenv("SPARSEBENCH_DATA", raising=False)
    monkeypatch.setenv("SPARSEBENCH_CACHE", str(tmp_path / "cache"))
    return tmp_path / "cache"
