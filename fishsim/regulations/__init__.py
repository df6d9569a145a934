"""Scenarios: reading rule files, and compiling them to openings."""

from fishsim.regulations.rule_files import read_rules
from fishsim.regulations.scenario import Scenario

__all__ = ["Scenario", "read_rules"]
