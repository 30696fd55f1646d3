"""The forms that a report takes: an HTML page, terminal text, Markdown and exported rows."""
