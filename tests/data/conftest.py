import pytest

from sparsebench.data.options import ReadOptions
from sparsebench.data.readers.files import read_data


@pytest.fixture
def cache(tmp_path, monkeypatch):
    """An empty cache, and no other data folder."""
    monkeypatch.delenv("SPARSEBENCH_DATA", raising=False)
    monkeypatch.setenv("SPARSEBENCH_CACHE", str(tmp_path / "cache"))
    return tmp_path / "cache"


@pytest.fixture
def read(tmp_path):
    def read(content, **options):
        path = tmp_path / "file"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_data(path, ReadOptions.parse(options))

    return read
