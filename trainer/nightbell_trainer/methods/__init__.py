"""One module a method: how it reads a recording, and how it fits a bundle."""
