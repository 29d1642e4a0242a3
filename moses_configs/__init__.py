"""Packaged data: a preset for each system, glue grammars and the demo corpus."""
