"""Which part of a database is the graph: labels, types and filters."""
