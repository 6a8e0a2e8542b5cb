"""PDFium, which every install has. It was made for screens, and draws only grey and RGB."""
