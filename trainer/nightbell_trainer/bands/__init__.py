"""The parts of the default detector, shared by its general and its personal fit."""
