"""Put a creature's take on its own skeleton, or a four-legged one's on any four-legged rig."""
