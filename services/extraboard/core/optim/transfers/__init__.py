"""What a day's timetable holds besides its trips: lines and their periods, nodes, and the links at those nodes.

Trips go by their place in `Day.trips`, and a timetable is the array of their departures in that order.
"""
