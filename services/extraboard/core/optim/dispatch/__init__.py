"""Private. The rest of a day as a board of jobs, each given to a vehicle and a driver, and a search over that board.

The vehicles stage searches with everything free, so that it knows the price of moving drivers. The crew stage
searches again with the blocks fixed.
"""
