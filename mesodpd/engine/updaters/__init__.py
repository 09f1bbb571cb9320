"""The built-in updaters, one to a file."""
