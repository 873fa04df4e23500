"""Where the `cypher/` and `plugin/` folders are: inside a wheel, or at the top of a clone."""

from pathlib import Path


def shipped(folder: str) -> Path:
    """The path of a top-level folder that is shipped with the package."""
    package = Path(__file__).parents[1]
    in_clone = package.parent / folder
    is_clone = in_clone.is_dir() and (package.parent / "pyproject.toml").is_file()
    return in_clone if is_clone else package / "_shipped" / folder
