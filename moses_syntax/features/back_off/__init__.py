"""Translating unknown words by the lexicon of back_off/."""
