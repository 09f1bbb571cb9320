"""All routes from structure to χ side by side: their answers, and their scores on experiment."""
