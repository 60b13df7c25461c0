version: v2
modules:
  - path: protos
lint:
  use:
    - STANDARD
    - COMMENT_ENUM
    - COMMENT_MESSAGE
    - COMMENT_RPC
    - COMMENT_SERVICE
  ignore_only:
    # The four engines have one shape on purpose.
    RPC_REQUEST_RESPONSE_UNIQUE:
      - protos/extraboard/v1/engines.proto
      - protos/extraboard/api
    # The gateway's RPCs answer with the same resources as its routes.
    RPC_RESPONSE_STANDARD_NAME:
      - protos/extraboard/api
breaking:
  use:
    - FILE
