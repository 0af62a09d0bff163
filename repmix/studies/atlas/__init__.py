"""The atlas: draws from a few dozen settings of the prior, reweighted to any setting between them."""
