"""Search by a range of motion or by key poses."""
