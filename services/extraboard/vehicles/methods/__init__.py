"""The vehicle assignment methods of Prildy (2016): greedy, a randomised utility rule, and an ant colony."""
