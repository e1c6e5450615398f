"""Accuracy sweeps and speed benchmarks: ./dev sweep and ./dev bench."""
