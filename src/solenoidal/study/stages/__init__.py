"""What the cached jobs compute. Each module offers `run(output, **settings)`."""
