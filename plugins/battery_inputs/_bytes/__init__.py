"""Bytes from files, pipes and programs, and their unpacking."""
