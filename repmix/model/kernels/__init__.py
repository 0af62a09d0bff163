"""Kernels: the distribution of a row within its cluster. One file each."""
