"""Separates RGB into any inks, by inverting a model of their overprints. See docs/inks.md."""
