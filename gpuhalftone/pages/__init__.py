"""Decisions about a page: its size, cutting and tone, as operations."""
