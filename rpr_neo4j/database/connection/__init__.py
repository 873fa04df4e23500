"""Talking to Neo4j: transactions, retries, batches and leases."""
