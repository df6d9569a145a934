"""A study: its declared tables, and reading, checking and writing them."""

from fishsim.study.reading import inspect_study, read_study
from fishsim.study.study import Study
from fishsim.study.writing import study_files, write_study

__all__ = ["Study", "inspect_study", "read_study", "study_files", "write_study"]
