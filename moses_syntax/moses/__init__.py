"""Working with stock Moses, and standing in for it."""
