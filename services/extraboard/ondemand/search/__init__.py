"""The routes as arrays, and the compiled insertion and search that work on them."""
