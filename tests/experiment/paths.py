import os


def python_path_with(folder):
    """Return a PYTHONPATH that adds the folder, and so still leads to the sparsebench under test."""
    return os.pathsep.join(filter(None, [str(folder), os.environ.get("PYTHONPATH")]))
