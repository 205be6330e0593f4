"""Put clips on rigs: the operators and panels that add, chain and loop NLA strips."""
