"""What `linear` supplies to simulation, `explain` and the outlook: its stage program, in place of the search."""
