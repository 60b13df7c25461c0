"""The crew engine as a service."""

from extraboard.core.model.stages import Stage
from extraboard.core.runtime.stage import StageService
from extraboard.v1.engines_pb2_grpc import add_CrewServiceServicer_to_server

SERVICE = StageService(Stage.CREW, "extraboard.crew.engine", add_CrewServiceServicer_to_server)
