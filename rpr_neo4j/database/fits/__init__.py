"""Running fits in Neo4j, with their records and their queue."""
