"""What runs on the testbed. These modules are joined, with one plan, into the uploaded main.py."""
