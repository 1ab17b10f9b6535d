"""The built-in missions."""
