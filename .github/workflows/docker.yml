name: Docker image

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  test:
    strategy:
      fail-fast: false
      matrix:
        runner: [ubuntu-24.04, ubuntu-24.04-arm]
    runs-on: ${{ matrix.runner }}
    timeout-minutes: 60
    steps:
      - uses: actions/checkout@v6
      - name: Make the clone private, as umask 077 would
        run: chmod -R go-rwx .
      - name: Build the image and use it as this user
        run: make docker-test
      - name: Lint and test in the image
        run: >-
          docker run --rm --shm-size 1g --volume "$PWD:/data" --env PYTHON=/usr/bin/python3
          --entrypoint bash fespiral .ci/run
