"""Asking a fitted model, through the plugin or in plain Cypher."""
