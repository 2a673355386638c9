"""What a rig is: the rig file's schema, quantities with units, and presets."""
