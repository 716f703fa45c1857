"""Vectors and matrices with a stated distribution, one to a record."""
