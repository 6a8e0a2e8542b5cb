"""What a page holds and needs, found before anything is drawn."""
