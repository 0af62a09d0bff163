"""The Learn tab: lessons, the sampler move by move, and a sketch pad."""
