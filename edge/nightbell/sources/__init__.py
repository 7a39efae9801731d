"""Where samples come from: chips, wireless nodes, recordings and the simulator."""
