"""The n-gram model of target words."""
