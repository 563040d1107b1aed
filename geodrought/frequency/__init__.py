"""Frequency analysis: marginals, copulas, return periods and design events."""
