"""The laws behind `slope = "matched"`: measure, then fit."""
