"""The running chains of one visitor, and the draws that are kept of them."""
