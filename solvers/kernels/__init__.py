"""What compiled code everywhere is written in: sizes, small vectors and random numbers."""
