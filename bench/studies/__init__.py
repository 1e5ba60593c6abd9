"""Studies: many parts over temperatures, corners and repeats, and gauge R&R."""
