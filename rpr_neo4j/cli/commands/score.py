"""`rpr score`."""

from rpr_neo4j.cli.query_commands import QUERY_COMMANDS

command = QUERY_COMMANDS["score"]
