"""Exactly divergence-free ReLU^k fields."""
