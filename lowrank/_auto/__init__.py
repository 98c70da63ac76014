"""The parts of `auto`: a prior that is learnt from the iterate, and the rules that weigh it."""
