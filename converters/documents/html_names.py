"""The names of HTML's block elements, which end a sentence: in a page, in a string, or in a code.

Outside a page, the more a name is like a word, the more it takes to believe that it is a block."""


def names(listed: str) -> frozenset[str]:
    return frozenset(listed.split())


PLAIN_BLOCKS = names(
    "article aside blockquote dd div dl dt h1 h2 h3 h4 h5 h6 hr li nav ol p tbody td tfoot th "
    "thead tr ul"
)
# Alone and bare, these are more often what a usage text asks for, as in `drop <table>`.
WORDY_BLOCKS = names("caption footer header section table")
# So are these, and as the type of a code they may also name a variable.
AMBIGUOUS_BLOCKS = names("address body head main option title")
# The others count only in a page: in a string, <link> and <menu> are a program's own inline tags.
PAGE_BLOCKS = (PLAIN_BLOCKS | WORDY_BLOCKS | AMBIGUOUS_BLOCKS) | names(
    "audio base canvas center col colgroup datalist details dialog dir fieldset figcaption figure "
    "form frame frameset hgroup html legend link menu meta noframes noscript optgroup pre search "
    "select summary template video xmp"
)
