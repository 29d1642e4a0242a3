"""Setting the feature weights on a dev set."""
