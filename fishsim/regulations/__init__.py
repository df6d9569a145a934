"""Scenarios: reading rule files, and compiling them to openings."""

from fishsim.regulations.scenario import Scenario, read_rules

__all__ = ["Scenario", "read_rules"]
