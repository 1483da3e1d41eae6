"""Price, smile and error over every combination of some keys."""
