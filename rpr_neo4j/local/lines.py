"""The lines of Neo4j releases that the local server can run."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from rpr_neo4j.common.progress import Progress, silent
from rpr_neo4j.local.jars import fetch, pinned


@dataclass(frozen=True)
class Line:
    """What differs between one line of Neo4j and another."""

    name: str
    main_class: str
    settings: Mapping[str, str]

    @property
    def version(self) -> str:
        """The release that is pinned."""
        names = (jar.coordinate.rpartition(":") for jar in pinned(f"neo4j-{self.name}"))
        return next(version for name, _, version in names if name == "org.neo4j:neo4j")

    def class_path(self, progress: Progress = silent) -> list[Path]:
        """Return the server's jars, downloading them the first time."""
        return fetch(pinned(f"neo4j-{self.name}"), f"Neo4j {self.version}", progress)


DEFAULT_LINE = "5.26"
LINES = {
    line.name: line
    for line in (
        Line("5.26", "org.neo4j.server.CommunityEntryPoint", {}),
        Line(
            "2026",
            "org.neo4j.server.Neo4jCommunity",
            {"dbms.fleet_manager.enabled": "false", "server.fleet_discovery.enabled": "false"},
        ),
    )
}
