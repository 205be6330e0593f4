"""Find motion capture by what it looks like, and put it on your rig."""
