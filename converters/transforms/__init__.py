"""From one kind of tree to another, and the parts that the papers cut out of trees."""
