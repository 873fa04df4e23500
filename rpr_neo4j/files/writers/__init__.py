"""Writing tables and graphs to files."""
