"""All the C++, built as the module `_native`. Its folders are named as the Python ones."""
