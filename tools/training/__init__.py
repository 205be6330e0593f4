"""What tools/train_encoder.py and the benchmarks by folds are made of."""
