#!/bin/sh
# Numba ignores a cache that it cannot write to, so a service starts from a copy of the image's.
set -eu
if [ "${1:-}" = serve ] && [ ! -d "$NUMBA_CACHE_DIR" ]; then
    rm -rf "$NUMBA_CACHE_DIR.part"
    cp -R "$COMPILED_KERNELS" "$NUMBA_CACHE_DIR.part"
    mv "$NUMBA_CACHE_DIR.part" "$NUMBA_CACHE_DIR"
fi
exec extraboard "$@"
