"""Data files: the catalogue, readers, downloads and preprocessing. Private; configs name the data sets."""
