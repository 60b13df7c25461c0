"""The timetabling engine as a service."""

from extraboard.core.model.stages import Stage
from extraboard.core.runtime.stage import StageService
from extraboard.v1.engines_pb2_grpc import add_TimetablingServiceServicer_to_server

SERVICE = StageService(Stage.TIMETABLING, "extraboard.timetabling.engine", add_TimetablingServiceServicer_to_server)
