"""Logs of events, trips, sessions and clicks, summed into a graph and counts over time."""
