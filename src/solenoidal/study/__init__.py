"""A study: from its config to a plan of jobs, and from their results to a verdict."""
