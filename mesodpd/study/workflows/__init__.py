"""What a user asks for, one file each: run, parametrize, validate, calibrate and the rest."""
