import pytest

from sparsebench.data.loading.files import load_file
from sparsebench.data.loading.second_file import SecondFile
from sparsebench.data.notes import Notes
from sparsebench.data.options import ReadOptions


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
        return load_file(path, ReadOptions.parse(options))

    return read


@pytest.fixture
def read_second(tmp_path):
    """Return the features of a second file for a fitted one, and the warnings as one text."""

    def read_second(fitted, content):
        (tmp_path / "second").write_text(content, encoding="utf-8")
        notes = Notes()
        features = SecondFile(tmp_path / "second", ReadOptions(), fitted).features(fitted.features, notes)
        return features, "\n".join(notes.warnings)

    return read_second
