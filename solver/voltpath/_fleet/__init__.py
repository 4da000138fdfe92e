"""Fleet planning: column generation over the pricer's paths, with diving and branching."""
