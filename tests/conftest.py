import os

# Each server that a test starts would otherwise compile every usual model beside it.
os.environ["REPMIX_COMPILE_AHEAD"] = "0"
