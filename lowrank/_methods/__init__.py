"""The twelve methods of the paper, and MM-GKS."""
