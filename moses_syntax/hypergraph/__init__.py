"""What both the features and the search need: matched rules, and how they are scored."""
