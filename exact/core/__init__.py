"""What every solver and system shares: numbers, bounds, units, limits, errors and files."""
