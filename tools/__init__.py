"""Scripts that build, train and measure the product. Run each from the root, as in `python -m tools.bench.tree`."""
