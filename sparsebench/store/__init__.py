"""Results on disk: records, the SQLite file and its formats, and merging. Private."""
