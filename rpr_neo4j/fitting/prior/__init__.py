"""The weights that a fit is pulled towards."""
