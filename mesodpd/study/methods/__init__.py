"""The ways of getting interactions. A new one is a file here and a line in `schema.plugins`."""
