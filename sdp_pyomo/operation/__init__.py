"""Operating the system by a run's values: simulating years, and explaining one decision."""
