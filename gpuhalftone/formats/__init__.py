"""Readers, PDF renderers and writers: from bytes to bands and back, with no decisions."""
