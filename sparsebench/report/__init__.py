"""Summaries, claims, tables, figures and pages, from a store alone. Private."""
