"""Which dependency pairs a derivation swaps (Gao, Koehn and Birch 2011)."""
