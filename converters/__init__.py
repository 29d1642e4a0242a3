"""Trees in, trees out: the lowest layer of moses-syntax, which imports none of the others.

Inside, words are plain (never escaped), positions count from 0, spans are half-open and
logarithms are natural. Readers and writers convert at the border. The supported way in is
`moses_syntax.convert`; the modules here are internal.
"""
