"""The booking service: what riders are told, and how a schedule is kept with control."""
