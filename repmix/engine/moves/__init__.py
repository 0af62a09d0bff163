"""The moves of the sweeps. Each leaves the posterior unchanged and notes what it did."""
