"""A run against HiGHS, the Bellman equation and the balance of water."""
