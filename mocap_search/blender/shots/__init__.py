"""Stage a shot: a character's list of beats, the set that they refer to, and the strips that are built from them."""
