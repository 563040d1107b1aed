"""Return periods counted in a long simulated record."""
