"""The command line: flags become a recipe, and errors become messages."""

from geodrought.cli.commands import main

__all__ = ["main"]
