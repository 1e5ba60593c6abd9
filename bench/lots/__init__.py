"""Incoming inspection: sampling plans, and the loop that tests a lot."""
