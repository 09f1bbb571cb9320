"""What a study found, and its results.json and results.csv."""
