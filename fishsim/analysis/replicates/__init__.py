"""Uncertainty: random replicates of a scenario, and their intervals."""
