"""The model folder, its settings, and a model that is loaded to translate."""
