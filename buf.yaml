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
breaking:
  use:
    - FILE
