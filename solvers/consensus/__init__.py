"""The paper's two distributed solvers, MD-DDP and ND-DDP, and the consensus ADMM that they share."""
