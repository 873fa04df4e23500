"""From a file's bytes to its text, within the limits."""
