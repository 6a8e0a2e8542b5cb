"""Runs a method on a back end, in one piece or in bands, with the same bits either way."""
