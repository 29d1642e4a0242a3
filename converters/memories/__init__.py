"""Files that hold both languages: translation memories, catalogues, tables and glossaries."""
