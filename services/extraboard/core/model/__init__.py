"""Private. Trips, blocks, duties, rules, disruptions and service time: plain data, no I/O."""
