"""Classes of characters, as parts of patterns. Every start imports this, so it compiles none."""

CJK = "\u2e80-\u9fff\uf900-\ufaff\uff00-\uffef\U00020000-\U0003ffff"
# The scripts that put no spaces between words: those, and Thai, Lao, Burmese and Khmer.
UNSPACED = f"{CJK}\u0e00-\u0eff\u1000-\u109f\u1780-\u17ff"
# The rest needs the module `regex`, whose \w has vowel signs and joiners, as that of `re` has not.
LETTER = rf"[[\w\u00ad]--[_{UNSPACED}]]"  # or a digit, of a script with spaces
# Unicode's sentence terminals, with Khmer's and Tibetan's, and without the Burmese comma.
TERMINAL = r"[[\p{Sentence_Terminal}\u037e\u17d4\u17d5\u0f0d\u0f0e]--[\u104a\uff0e]]"
