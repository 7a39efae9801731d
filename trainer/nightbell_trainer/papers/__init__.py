"""The published methods' models, and their papers' own protocols, searches and plots."""
