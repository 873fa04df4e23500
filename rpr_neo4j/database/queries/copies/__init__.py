"""Walks on a copy of a model that this process holds. Neo4j vouches for each answer."""
