"""Putting a graph into Neo4j."""
