"""The sampler, shown move by move."""
