"""The compiled sampler: its state, its moves, the sweeps, and the generators that drive them."""
