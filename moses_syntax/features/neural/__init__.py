"""Neural0: recurrent translation models that rescore the best translations of the search."""
