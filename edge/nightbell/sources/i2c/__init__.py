"""Accelerometers on I2C: their drivers, and the way from their FIFOs to the sample grid."""
