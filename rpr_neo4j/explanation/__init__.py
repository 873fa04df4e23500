"""Why a fit misses the visits, and what would help."""
