"""What compiled code is built from: decorators, the cache, random numbers and small maths."""
