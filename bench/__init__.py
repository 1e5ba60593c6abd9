"""Bench files, safety, the station, the store and the command line."""
