"""Trains the learned prior: `python -m scripts.training`."""
