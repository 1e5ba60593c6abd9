"""An inspected lot as data, what can be read from it, and its report."""
