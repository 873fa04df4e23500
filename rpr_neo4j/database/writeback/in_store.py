"""Read what is stored under the names that a model writes, whoever put it there."""

from collections.abc import Iterator, Sequence

from rpr_neo4j.database.connection.transactions import Database
from rpr_neo4j.database.selection.definition import Selection
from rpr_neo4j.database.selection.names import any_of, quote
from rpr_neo4j.database.transfer import by_cypher
from rpr_neo4j.database.transfer.subgraph import Edges, node_values, positions, read_blocks
from rpr_neo4j.database.writeback.values import Values
from rpr_neo4j.graph.csr import Ints


def stored_ranks(database: Database, name: str, nodes: Ints) -> Values:
    value = f"n.{quote(name)}"
    found, [column] = node_values(database, nodes, [value], f"{value} IS NOT NULL")
    return Values.on_nodes(name, found, by_cypher.to_column(column))


def stored_weights(
    database: Database, types: tuple[str, ...], names: Sequence[str], nodes: Ints
) -> Iterator[Values]:
    """The weights on the relationships between these nodes, a block of owners at a time."""
    has_one = " OR ".join(f"r.{quote(name)} IS NOT NULL" for name in names)
    anywhere = f"MATCH ()-[r:{any_of(types)}]->() WHERE {has_one} RETURN 1 LIMIT 1"
    if names and database.rows(anywhere):
        for _, edges in read_blocks(database, unfiltered(types, names), nodes, names):
            yield from weights_between(edges, types, names, nodes)


def unfiltered(types: tuple[str, ...], names: Sequence[str]) -> Selection:
    """All relationships that can carry these weights. Reading edges needs no labels."""
    return Selection((), types, undirected=len(names) > 1)


def weights_between(
    edges: Edges, types: tuple[str, ...], names: Sequence[str], nodes: Ints
) -> list[Values]:
    """The weights that were read with the edges, of those that lead to one of the nodes."""
    edges = edges[positions(nodes, edges.targets) >= 0]
    every = Values.on_edges(names, types, edges, [edges.data[name] for name in names])
    return [found for some in every if len(found := some.present())]
