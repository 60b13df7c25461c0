"""The two ways to run a station: on Kafka with Faust, and on one machine with SQLite."""
