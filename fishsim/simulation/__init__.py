"""Running a scenario on a calibrated model: SimPy says when, NumPy how many."""
