"""The MaxEnt model that chooses between straight and inverted BTG rules."""
