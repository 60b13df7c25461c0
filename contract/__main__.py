"""Writes the public .proto file and both baselines again, unless the API has changed in a way that breaks them."""

import sys

from contract.baselines import Contract
from extraboard.gateway.service import routed_app

if refusals := Contract(routed_app().openapi()).refresh():
    sys.exit("\n".join(["Nothing was written, since these changes would break programs:", *refusals]))
print("The baselines and the public .proto file are up to date.")
