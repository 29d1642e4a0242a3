"""How large an input may be. Each limit is far above real use, and refusing costs little."""

MAX_WORDS = 2500  # in a sentence that is translated, drawn, or made projective by lifting
MAX_LINE = 1 << 26  # characters
MAX_DEPTH = 10_000  # of a tree: the kernel recurses once for each level of a derivation
MAX_EDGES = 500_000  # of a forest
SAMPLE_LINES = 1000  # from which a file's format and layout are recognised
