"""How work is shared among threads and MPI ranks. Neither ever changes a plan."""
