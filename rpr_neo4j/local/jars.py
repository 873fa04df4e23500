"""Download pinned jars from the Maven repository into the shared cache."""

import hashlib
import shutil
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from dataclasses import dataclass
from pathlib import Path

from filelock import FileLock

from rpr_neo4j.common.progress import Progress, silent
from rpr_neo4j.errors import DatabaseError
from rpr_neo4j.local.folders import cache_folder

_PINS = Path(__file__).with_name("pins")
_CONNECTIONS = 6
_ATTEMPTS = 3
_TIMEOUT_SECONDS = 30


@dataclass(frozen=True)
class Jar:
    """One exact file of the Maven repository."""

    coordinate: str
    """group:artifact:version, and perhaps :classifier."""
    size: int
    sha256: str

    @property
    def path(self) -> Path:
        """The jar's place in the cache."""
        group, *name = self.coordinate.split(":")
        return cache_folder() / "jars" / group / f"{'-'.join(name)}.jar"

    def is_at(self, path: Path) -> bool:
        """Tell whether a file has exactly the pinned content."""
        if not path.is_file():
            return False
        with path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest() == self.sha256


def pinned(name: str, folder: Path = _PINS) -> list[Jar]:
    """Read a list that `scripts/pin_jars.py` wrote."""
    lines = (folder / f"{name}.txt").read_text().splitlines()
    rows = (line.split() for line in lines if not line.startswith("#"))
    return [Jar(coordinate, int(size), sha256) for coordinate, size, sha256 in rows]


def fetch(jars: Sequence[Jar], description: str, progress: Progress = silent) -> list[Path]:
    """Return the jars' paths, after downloading those that are missing or damaged.

    A jar enters the cache only whole and checked, so an interrupted download is simply
    resumed by the next call. With a full cache, nothing touches the network.
    """
    if _missing(jars):
        cache_folder().mkdir(parents=True, exist_ok=True)
        with FileLock(cache_folder() / "download.lock"):
            _download_all(_missing(jars), description, progress)
    return [jar.path for jar in jars]


def _missing(jars: Sequence[Jar]) -> list[Jar]:
    return [jar for jar in jars if not jar.is_at(jar.path)]


def _download_all(jars: Sequence[Jar], description: str, progress: Progress) -> None:
    staging = cache_folder() / "downloading"
    pool = ThreadPoolExecutor(_CONNECTIONS)
    done, total = 0, sum(jar.size for jar in jars)
    try:
        jobs = {pool.submit(_download, jar, staging / jar.sha256): jar for jar in jars}
        for job in as_completed(jobs):
            job.result()
            done += jobs[job].size
            progress(f"downloading {description}", done, total)
    finally:
        pool.shutdown(cancel_futures=True)
        shutil.rmtree(staging, ignore_errors=True)


def _download(jar: Jar, staging: Path) -> None:
    for _ in range(_ATTEMPTS):
        shutil.rmtree(staging, ignore_errors=True)
        try:
            file = _ask_repository(jar, staging)
        except (OSError, RuntimeError) as error:
            cause = str(error)
            continue
        if jar.is_at(file):
            jar.path.parent.mkdir(parents=True, exist_ok=True)
            file.replace(jar.path)
            return
        cause = "the file received does not have the pinned checksum"
    raise DatabaseError(
        f"Could not download {jar.coordinate}: {cause}. The first run needs to reach Maven "
        "Central: check the network and HTTPS_PROXY, then run the command again."
    )


def _ask_repository(jar: Jar, staging: Path) -> Path:
    from jgo.maven import MavenContext  # Slow to import, and needed on the first run only.

    group, artifact, version, *classifier = jar.coordinate.split(":")
    maven = MavenContext(repo_cache=staging, timeout=_TIMEOUT_SECONDS)
    return maven.project(group, artifact).at_version(version).artifact(*classifier).resolve()
