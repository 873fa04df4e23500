"""From weights and counts on nodes to walkers on edges: ranges, changes, comparisons, pictures."""
