# Builds the npm packages for each platform, and keeps them as the run's artifacts. It publishes nothing.
name: Packages

on: workflow_dispatch

permissions:
  contents: read

defaults:
  run:
    shell: bash

jobs:
  site:
    runs-on: ubuntu-24.04
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-node@v4
        with:
          node-version: 20
      - run: scripts/build
      - uses: actions/upload-artifact@v4
        with:
          name: site
          path: dist

  packages:
    needs: site
    strategy:
      fail-fast: false
      matrix:
        # The oldest Ubuntu, since a program needs the C library that it was built with, or a later one.
        include:
          - { platform: linux-x64, runner: ubuntu-22.04 }
          - { platform: linux-arm64, runner: ubuntu-22.04-arm }
          - { platform: darwin-arm64, runner: macos-15 }
          - { platform: darwin-x64, runner: macos-15-intel }
          - { platform: win32-x64, runner: windows-2022 }
    runs-on: ${{ matrix.runner }}
    steps:
      - run: git config --global core.autocrlf false
      - uses: actions/checkout@v4
      - uses: actions/setup-node@v4
        with:
          node-version: 20
      - uses: actions/download-artifact@v4
        with:
          name: site
          path: dist
      - run: cargo build --locked --release -p paypane-sandbox -p paypane-relay
        env:
          CARGO_PROFILE_RELEASE_STRIP: "true"
      - run: scripts/pack --binaries target/release
      - name: Run the example shop's test from the packages
        run: |
          mkdir "$RUNNER_TEMP/shop" && cp release/*.tgz "$RUNNER_TEMP/shop" && cd "$RUNNER_TEMP/shop"
          npm install --prefix . ./*.tgz
          node --test node_modules/paypane/examples/shop/shop.test.js
      - uses: actions/upload-artifact@v4
        with:
          name: packages-${{ matrix.platform }}
          path: release/*.tgz
