"""Rules in Moses's table format: their scores and their index."""
