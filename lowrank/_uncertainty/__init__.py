"""The error to expect in a result, found by solving again for simulated data."""
