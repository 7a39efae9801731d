"""Limbs whose sensors hang on a node, which reaches the bedside over MQTT."""
