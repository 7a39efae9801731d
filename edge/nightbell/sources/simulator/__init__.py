"""Seeded four-limb nights, for trying Nightbell with no sensors."""
