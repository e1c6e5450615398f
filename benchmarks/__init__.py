"""Accuracy sweeps, speed benchmarks and figures: ./dev sweep, ./dev bench and ./dev figures."""
