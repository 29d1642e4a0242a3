"""How large an input may be. Each limit is far above real use, and refusing costs little."""

MAX_WORDS = 2500  # in a sentence that is translated, drawn, or made projective by lifting
MAX_LINE = 1 << 26  # characters
MAX_DEPTH = 10_000  # of a tree: the kernel recurses once for each level of a derivation
MAX_EDGES = 500_000  # of a forest
SAMPLE_LINES = 1000  # from which a file's format and layout are recognised
MAX_BLANK_LINES = 1_100_000  # in a row; a spreadsheet may save all its 1,048,576 rows
MAX_DOCUMENT = 100_000_000  # unpacked bytes of a file that is held in memory to be translated
MAX_DOCUMENT_LINES = 4_000_000
MAX_ENTRY = 1_000_000  # characters in one entry of a corpus: a row, a record or a segment
