"""What every label algorithm shares: nodes, the question asked, limits and findings."""
