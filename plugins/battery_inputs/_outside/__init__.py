"""Running other people's code: programs, C functions and Python objects."""
