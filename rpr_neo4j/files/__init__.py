"""Readers and writers: tables, matrices, logs and graph formats."""
