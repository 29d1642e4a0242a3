"""Dependency trees, packed forests and labelled spans."""
