"""The vehicles engine as a service."""

from extraboard.core.model.stages import Stage
from extraboard.core.runtime.stage import StageService
from extraboard.v1.engines_pb2_grpc import add_VehiclesServiceServicer_to_server

SERVICE = StageService(Stage.VEHICLES, "extraboard.vehicles.engine", add_VehiclesServiceServicer_to_server)
