"""Which fits make sense in a database that nobody has described."""
