"""How a unit shows that it goes on with the word before it. No word of a text has these marks."""

TIE = "‿"  # of a piece of the target: uta ‿naka ‿na
SOURCE_TIE = "⁀"  # of the source, so that a unit which no rule translates is known in the output
