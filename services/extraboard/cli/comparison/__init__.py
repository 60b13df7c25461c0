"""The work of `ondemand compare`: fixed routes beside on-demand service."""
