"""The parsers that `--parser` can name, and their trees as CoNLL rows."""
