"""The parts joined up: pipeline, monitor, threads and service."""
