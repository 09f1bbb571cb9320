"""The built-in forces, one to a file."""
