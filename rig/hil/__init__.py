"""Hardware-in-the-loop fixtures. pytest loads `plugin` wherever boilrig is installed, so nothing is imported here."""
