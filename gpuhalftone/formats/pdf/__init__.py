"""PDF: pikepdf looks at a page, and one of the renderers in `renderers.py` draws it."""
