"""What is kept: night recordings and the diary."""
