"""An n-gram model of target word classes."""
