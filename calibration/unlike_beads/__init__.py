"""The law of param/gap/unlike_beads.py: its slabs, and the fit to them."""
