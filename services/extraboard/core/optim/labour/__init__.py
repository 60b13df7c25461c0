"""Private. What the labour rules make of a duty, compiled. Every crew method and the repair judge duties with it.

`terms` holds the rules as tables and `ways` the drivers' travel. A duty is written onto a `timesheet`, and `verdict`
measures and judges that. `work` does both for duties made of pieces. `agreement` builds it all from a configuration.
"""
