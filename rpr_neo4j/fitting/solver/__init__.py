"""From a prior and a target to the best chain."""
