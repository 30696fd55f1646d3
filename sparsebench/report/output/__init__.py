"""The forms that a report takes: an HTML page, terminal text, Markdown, data frames and exported rows."""
