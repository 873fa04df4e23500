"""Where a fit of a graph in Neo4j runs: in this process, or on a cluster."""

from contextlib import AbstractContextManager

from rpr_neo4j.common.progress import Progress
from rpr_neo4j.database.connection.transactions import Database
from rpr_neo4j.database.fits.selected import Selected, select_here
from rpr_neo4j.database.models.config import Config


def select(
    database: Database, config: Config, progress: Progress
) -> AbstractContextManager[Selected]:
    """Read the selection where the fit will run."""
    if not config.options.scheduler:
        return select_here(database, config, progress)
    from rpr_neo4j.distributed import from_neo4j  # Only now: Dask is an extra.

    return from_neo4j.select(database, config, progress)
