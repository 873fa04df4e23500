"""Recommendations from who used what: item-to-item weights, their tuning and their evaluation."""
