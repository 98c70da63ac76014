"""The twelve methods of the paper."""
