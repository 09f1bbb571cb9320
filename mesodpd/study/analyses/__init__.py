"""The analyses of a study. A new one is a file here and a line in `schema.plugins`."""
