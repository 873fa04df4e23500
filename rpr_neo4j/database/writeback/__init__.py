"""Writing weights and ranks, and taking them out again."""
