"""Sweeps of regulations, and the impacts of a small cut in each fishery."""
