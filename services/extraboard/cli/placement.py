"""How a process fits into an installation that is spread over machines."""

from collections.abc import Collection
from dataclasses import dataclass

from extraboard.core.model.errors import InputError
from extraboard.core.model.stages import Stage
from extraboard.core.runtime.jobs import JobKind
from extraboard.core.runtime.settings import Settings


@dataclass(frozen=True)
class Placement:
    only: JobKind | None = None
    """The one kind of work that a stage takes. What-ifs go with repairs."""
    is_distributed: bool = False
    drain_seconds: float = 20
    """With the time to leave the groups, the default fits in the 30 s that Kubernetes allows by default."""

    def check(self, names: Collection[str], settings: Settings) -> None:
        """Without these settings a service would fall back on its own folder, and look healthy while it is cut off."""
        if self.only and not all(name in Stage for name in names):
            raise InputError(f"--only is for a stage. Serve one of {', '.join(Stage)}, or leave it out.")
        needs = {
            "kafka": self.is_distributed or self.only,
            "database": self.is_distributed and "control" in names,
            "control": self.is_distributed and "control" not in names,
            "ondemand": self.is_distributed and "gateway" in names and "ondemand" not in names,
        }
        for field, is_needed in needs.items():
            if is_needed and not getattr(settings, field):
                flag = "--distributed" if self.is_distributed else "--only"
                wanted = Settings.model_fields[field].description
                raise InputError(f"EXTRABOARD_{field.upper()} is not set, and {flag} needs it. Give {wanted}.")
