"""HTTP: a page, and the protocols of Moses and of LibreTranslate."""
