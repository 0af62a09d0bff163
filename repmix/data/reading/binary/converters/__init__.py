"""What runs in the process that `isolated.py` starts.

There this folder is a package of its own, so that the process need not load repmix and its compiler. That is why its
files import each other relatively, and nothing else of repmix.
"""
