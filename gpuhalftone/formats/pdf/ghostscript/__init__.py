"""Ghostscript, where the user has it. It is AGPL, and runs as a program of its own."""
