"""What the machine offers: child processes, cores, memory, temporary files and libvips."""
