"""Decisions about a page: its size, colour, inks, palette and tone, as operations."""
