"""Reading data files, the catalogue of published data sets, downloads and preprocessing. Private."""
