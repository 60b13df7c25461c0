"""The API in gRPC. Its messages come from the OpenAPI document, and the routes answer its calls."""
