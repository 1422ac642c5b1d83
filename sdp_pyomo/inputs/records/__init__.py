"""From records to inputs: the preparation that the thesis did by hand (sections 3.4.3, 3.4.7 and 3.4.9)."""
