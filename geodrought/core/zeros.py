"""How SPI and SRI score a window with no rain or flow. Events know a rainless season by these scores."""

ZERO_POSITIONS = {"centre": 0.5, "classic": 1.0}  # a zero's probability, as a share of all zeros'
MIN_SUMS = 5  # to fit a season; one with fewer above zero is ranked instead
