# Build from the top of the clone, or let docker/run do it. The tag is scripts/environment.yml's.
# Any other base must be Debian or Ubuntu, with a python3 that imports Firedrake.
ARG BASE_IMAGE=firedrakeproject/firedrake-vanilla-default:2026.10.0
FROM $BASE_IMAGE
USER root

# fespiral gets an environment on top of that python3, so that pip cannot replace PETSc, h5py or
# mpi4py.
# COPY keeps the clone's permissions, which may shut out the user as whom the container runs.
COPY . /opt/fespiral/source
RUN chmod -R a+rX /opt/fespiral/source \
    && /opt/fespiral/source/scripts/install python3 /opt/fespiral/environment \
        --no-cache-dir '/opt/fespiral/source[scans]' \
    && rm -rf /var/lib/apt/lists/*
ENV PATH=/opt/fespiral/environment/bin:$PATH

WORKDIR /data
ENTRYPOINT ["/opt/fespiral/source/docker/entrypoint"]
CMD ["run", "triangle"]
