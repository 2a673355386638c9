"""The physics: pure functions on arrays, SI in and out."""
