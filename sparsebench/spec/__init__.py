"""What a config asks of a report, as typed records: claims, tables, figures and selections of points. Private."""
