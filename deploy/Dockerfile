# One image for every service. From the repository's root: docker build -f deploy/Dockerfile -t extraboard:0.1.0 .
FROM python:3.14-slim AS base
# Numba keys compiled code by processor. With "generic", what the build compiles loads on any node.
ENV PATH=/opt/extraboard/venv/bin:$PATH \
    NUMBA_CPU_NAME=generic \
    PYTHONUNBUFFERED=1

FROM base AS build
# faust-streaming has no wheel for ARM, so there it is compiled.
# hadolint ignore=DL3008
RUN apt-get update \
    && apt-get install --yes --no-install-recommends gcc libc6-dev \
    && rm -rf /var/lib/apt/lists/*
WORKDIR /src
COPY requirements.lock pyproject.toml ./
# The lock also pins the development tools, so it only constrains what pyproject.toml asks for.
# hadolint ignore=DL3013
RUN pip install --no-cache-dir --constraint requirements.lock uv \
    && uv venv /opt/extraboard/venv \
    && uv pip install --no-cache --python /opt/extraboard/venv --compile-bytecode \
        --constraints requirements.lock --requirements pyproject.toml
COPY README.md ./
COPY services services
RUN uv build --wheel --build-constraints requirements.lock --out-dir dist \
    && uv pip install --no-cache --python /opt/extraboard/venv --no-deps --compile-bytecode dist/*.whl
COPY deploy/compile_kernels.py ./
COPY deploy/entrypoint.sh /opt/extraboard/
RUN NUMBA_CACHE_DIR=/opt/extraboard/kernels /opt/extraboard/venv/bin/python compile_kernels.py \
    && chmod -R a+rX /opt/extraboard

FROM base
LABEL org.opencontainers.image.title="Extraboard" \
    org.opencontainers.image.description="Plans a transit agency's service day, and repairs the plan in seconds."
# The base image has no bytecode for the standard library, and on a read-only root each process would compile it again.
RUN python -m compileall -q -x '/(test|site-packages)/' /usr/local/lib/python3.14 \
    && useradd --uid 10001 --user-group --no-create-home --home-dir /tmp --shell /usr/sbin/nologin extraboard \
    && install --directory --owner 10001 --group 10001 /data
COPY --from=build /opt/extraboard /opt/extraboard
ENV COMPILED_KERNELS=/opt/extraboard/kernels \
    NUMBA_CACHE_DIR=/tmp/kernels \
    TMPDIR=/tmp
USER 10001:10001
EXPOSE 8080 9090
ENTRYPOINT ["sh", "/opt/extraboard/entrypoint.sh"]
CMD ["serve", "--data", "/data", "--host", "0.0.0.0"]
