"""The live preview: a server on this machine, and its page. It decides nothing about dots."""
