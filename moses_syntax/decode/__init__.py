"""Matching rules into a hypergraph, and searching it."""
