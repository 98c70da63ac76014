"""Tools that judge methods against a known truth."""
