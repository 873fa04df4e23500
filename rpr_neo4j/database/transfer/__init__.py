"""Moving many nodes and relationships between Neo4j and arrays."""
