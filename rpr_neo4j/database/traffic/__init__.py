"""The traffic of a stored model: kept on its relationships, or worked out from its weights."""
