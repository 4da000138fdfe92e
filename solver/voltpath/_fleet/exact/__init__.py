"""Branch and price, with the master problem on HiGHS."""
