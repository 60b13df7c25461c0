"""Each detector gives its verdicts on a scene, and remembers nothing."""
