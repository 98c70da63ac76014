"""What the rules and the scripts of the workflow share."""
