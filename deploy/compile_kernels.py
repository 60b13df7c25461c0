"""Fills numba's cache with every kernel that a service loads before it is ready."""

from extraboard.cli.direct import warm_up
from extraboard.ondemand import engine as ondemand

warm_up(repair=False)
warm_up(repair=True)
ondemand.warm_up()
