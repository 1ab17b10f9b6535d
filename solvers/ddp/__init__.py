"""DDP and AL-DDP on one time grid: what every solver does for one agent, or one group of them."""
