"""The compiled loops. Each is plain Python here, and `compiler` turns it into machine code on first use."""
