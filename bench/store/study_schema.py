"""The tables of characterization studies."""
