"""What is assumed: priors, kernels, weights, regions, and the defaults elicited from data.

Each part comes in two forms. A frozen dataclass holds the user's settings, checks them and fills in
defaults. Its `compile` gives a NamedTuple of numbers and arrays, whose methods the sweep calls.
"""
