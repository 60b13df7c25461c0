"""Small repairs solved to optimality, with vehicles and crews in one model, as a measure for the default repair."""
