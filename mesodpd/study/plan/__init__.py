"""From a study's keys to its state points: all that is known before anything is simulated."""
