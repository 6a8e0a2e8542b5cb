"""Inks, palettes and light, and the tables that are made from them."""
