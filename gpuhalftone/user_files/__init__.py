"""Reads the small files that users keep: curves, palettes, printer files and presets."""
