"""Rule extraction: a module for each kind of rule, to be read beside its paper."""
