"""The stateful features, a folder for each. `registry.py` lists them."""
