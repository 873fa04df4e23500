"""The learned prior: a small network's guess at each edge, scaled to the counts of the nodes."""
