"""The changes that are made to a page before a renderer is given it."""
