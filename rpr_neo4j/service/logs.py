"""The log of the service's processes."""

import logging


def start_log() -> None:
    """It goes to standard error, and tells of fits and faults, not of each request."""
    logging.basicConfig(format="%(asctime)s %(levelname)s %(message)s")
    logging.getLogger("rpr_neo4j").setLevel(logging.INFO)
    logging.getLogger("neo4j").setLevel(logging.CRITICAL)  # Its faults reach us as errors.
