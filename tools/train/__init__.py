"""Trains the weights of the method `trained`: `python -m tools.train`."""
