"""Monte Carlo runs of the uploaded controller on imperfect robots."""
