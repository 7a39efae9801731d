"""Measurements for the docs. Each module's `measure` returns its figures by name."""
