"""What a config asks of a report, as typed records: claims, tables, figures and points. Private."""
