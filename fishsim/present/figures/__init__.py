"""The figures of a result and of a calibration. `fishsim.plots` is their public face."""
