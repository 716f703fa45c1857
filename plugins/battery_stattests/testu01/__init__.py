"""The tests of SmallCrush, Crush and BigCrush, with TestU01's statistics."""
