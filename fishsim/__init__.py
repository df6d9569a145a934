"""A simulator of Pacific salmon fisheries."""
