"""From a day and its rules to the problems of `sync`, and from their answers back to timetables."""
