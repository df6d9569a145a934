"""Outcomes as tables."""

from fishsim.results.result import Result

__all__ = ["Result"]
