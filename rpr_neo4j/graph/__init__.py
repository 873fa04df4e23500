"""A graph in memory: its arrays, its columns, and the ways to make one."""
