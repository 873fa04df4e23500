"""What Neo4j holds about a model, and the arguments that define one."""
