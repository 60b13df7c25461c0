"""A running installation on loopback, its clients and its judge. The benchmarks and the tests share them."""
