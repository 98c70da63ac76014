"""The default method: its loop, its data term, its priors, and the estimates that weigh them."""
