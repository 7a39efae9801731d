"""Recordings on disk, in each format that Nightbell reads."""
