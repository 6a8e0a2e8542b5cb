"""PDF: pikepdf looks at a page, and PDFium or Ghostscript draws it."""
