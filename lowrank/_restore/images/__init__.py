"""Photographs, stacks and volumes."""
