"""What a system is: its settings, and the labels that it puts on its input."""
