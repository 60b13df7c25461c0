"""The relief engine as a service."""

from extraboard.core.model.stages import Stage
from extraboard.core.runtime.stage import StageService
from extraboard.v1.engines_pb2_grpc import add_ReliefServiceServicer_to_server

SERVICE = StageService(Stage.RELIEF, "extraboard.relief.engine", add_ReliefServiceServicer_to_server)
