"""Files to translate. Each yields segments, and takes their translations back."""
