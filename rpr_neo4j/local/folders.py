"""Where the local server keeps its data, and where downloads are kept."""

import os
from pathlib import Path

import platformdirs

_APPLICATION = "rpr-neo4j"


def home_folder() -> Path:
    """Return the folder for data worth keeping: `RPR_HOME`, or the platform's own place."""
    return _folder("RPR_HOME", platformdirs.user_data_dir(_APPLICATION, appauthor=False))


def cache_folder() -> Path:
    """Return the folder for downloads, shared by all homes: `RPR_CACHE`, or the platform's."""
    return _folder("RPR_CACHE", platformdirs.user_cache_dir(_APPLICATION, appauthor=False))


def _folder(variable: str, default: str) -> Path:
    return Path(os.environ.get(variable) or default).expanduser().resolve()
