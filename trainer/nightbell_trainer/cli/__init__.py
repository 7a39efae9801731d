"""The `nightbell-trainer` command."""
