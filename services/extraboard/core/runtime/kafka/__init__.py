"""The bus of a distributed installation."""
