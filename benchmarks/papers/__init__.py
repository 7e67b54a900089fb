"""The papers' experiments, on synthetic data. The tests hold their results to the targets."""
