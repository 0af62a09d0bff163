"""Tables from files, example data and simulators."""
