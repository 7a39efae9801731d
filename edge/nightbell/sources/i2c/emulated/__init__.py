"""Chips and buses in software, behind smbus2's interface, for the real drivers to run on."""
