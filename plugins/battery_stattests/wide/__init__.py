"""Tests on whole words, low bits included, and tests for faults of hardware."""
