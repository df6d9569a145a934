"""Running one job many times: here, on more cores, or on a cluster."""
