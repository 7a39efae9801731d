"""Detectors, and the model bundles that they are made from."""
