"""What a worker computes. Nothing here imports Pyomo."""
