"""Print the dependencies without the named ones, as a requirements file.

A marker cannot tell musl from glibc, so docs/deployment.md installs on Alpine with this.
"""

import re
import sys
import tomllib
from pathlib import Path

if __name__ == "__main__":
    project = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text("utf-8"))
    for line in project["project"]["dependencies"]:
        if re.split(r"[^\w-]", line)[0] not in sys.argv[1:]:
            print(line)
