"""From the load and prices that system operators publish to a study's blocks and price curves."""
