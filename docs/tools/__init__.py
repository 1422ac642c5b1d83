"""What builds the manual. `docs/build.py` and `docs/generate.py` are the two commands."""
