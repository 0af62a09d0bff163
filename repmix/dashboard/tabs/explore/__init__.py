"""The Explore tab: who is in each cluster, and what sets it apart."""
