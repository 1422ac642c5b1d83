"""Many solves of one study, on this machine or a cluster, and how they differ."""
