"""Array algorithms that know nothing of motion: intervals, ragged rows, selection, clustering and time warping."""
