"""What each simulated instrument says on the wire."""
