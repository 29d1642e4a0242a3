"""From text as people type it to words, and the way back."""
