"""First guesses, their timing, and which of them are tried."""
