"""The search for the best regulations."""
