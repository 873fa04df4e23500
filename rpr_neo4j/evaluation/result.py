"""The result of `rpr.evaluate`."""

import os
from dataclasses import dataclass

from rpr_neo4j.evaluation.tables import Tables, records

__all__ = ["Evaluation", "records"]


@dataclass(frozen=True, eq=False, repr=False)
class Evaluation(Tables):
    """The tables of a study, in which our solver is the method `convex`, and their report."""

    def write_report(self, path: str | os.PathLike[str], *, title: str = "Evaluation") -> None:
        """Write one HTML file that needs no other. It takes the extra `report`."""
        from rpr_neo4j.evaluation.report import write_report

        write_report(self, path, title)
