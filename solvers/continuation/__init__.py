"""From a first guess to a certificate: ever stiffer penalties, on ever finer time grids."""
