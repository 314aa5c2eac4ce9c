# Builds the Dockerfile on each distribution and processor, and runs the tests in it, with apt's ROS 2.
name: Distributions

on:
  push:
    branches: [main]
  pull_request:
  workflow_dispatch:

permissions:
  contents: read

concurrency:
  group: ${{ github.workflow }}-${{ github.ref }}
  cancel-in-progress: true

jobs:
  test:
    strategy:
      fail-fast: false
      matrix:
        distribution: [humble, jazzy, kilted, lyrical]
        runner: [ubuntu-24.04, ubuntu-24.04-arm]
    runs-on: ${{ matrix.runner }}
    # The package has never run on Lyrical, whose Fast DDS may give it no raw images: see docs/platforms.md.
    continue-on-error: ${{ matrix.distribution == 'lyrical' }}
    timeout-minutes: 90
    steps:
      - uses: actions/checkout@v5
      - name: Build
        run: docker build --build-arg ROS_DISTRO=${{ matrix.distribution }} --tag fucolot .
      - name: Test
        # --init reaps the processes that the tests kill.
        run: docker run --rm --init --network none --shm-size 1g fucolot src/fucolot_ros/scripts/container test
