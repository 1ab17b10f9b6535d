"""The methods that the paper compares against, behind the same interface."""
