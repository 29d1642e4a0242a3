# moses-syntax with a Moses that is already built. See docs/moses.md for the command.
#
# --build-context moses=...  the folder or image that has Moses
# MOSES_PATH                 the folder of its programs within that context
# BASE                       a Debian or Ubuntu image whose python3 is 3.11 or later
ARG BASE=debian:bookworm-slim

FROM ${BASE} AS runtime
RUN apt-get update \
    && apt-get install --yes --no-install-recommends ca-certificates libgomp1 python3 \
    && rm -rf /var/lib/apt/lists/*

FROM runtime AS package
ARG EXTRAS=""
RUN apt-get update \
    && apt-get install --yes --no-install-recommends g++ make python3-dev python3-venv
WORKDIR /source
COPY pyproject.toml CMakeLists.txt README.md LICENSE ./
COPY converters converters
COPY moses_configs moses_configs
COPY moses_syntax moses_syntax
RUN python3 -m venv /opt/moses-syntax \
    && /opt/moses-syntax/bin/pip install --no-cache-dir ".${EXTRAS:+[$EXTRAS]}"

FROM runtime
ARG MOSES_PATH=/bin
COPY --from=moses ${MOSES_PATH}/moses ${MOSES_PATH}/CreateOnDiskPt /usr/local/bin/
COPY --from=package /opt/moses-syntax /opt/moses-syntax
# A Moses that was linked against other libraries should fail the build, not the first run.
# The user gets UID 1000, as most hosts' first user has, even where the base has given it out.
RUN ! ldd /usr/local/bin/moses /usr/local/bin/CreateOnDiskPt 2>&1 | grep "not found" \
    && useradd --create-home --non-unique --uid 1000 translator \
    && install --directory --owner translator /data
ENV PATH=/opt/moses-syntax/bin:$PATH MOSES_BIN=/usr/local/bin
USER translator
WORKDIR /data
ENTRYPOINT ["moses-syntax"]
CMD ["--help"]
