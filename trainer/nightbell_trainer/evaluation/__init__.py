"""Measuring accuracy, and reporting it."""
