# SPDX-License-Identifier: GPL-2.0
#
# A GitHub Actions workflow. It expects viscam in the folder `viscam` of your
# repository, as a submodule, and test-cameras beside your program.

name: cameras
on: [push, pull_request]

jobs:
  cameras:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v4
        with:
          submodules: true
      - run: cargo build --release
      - run: >
          sudo viscam/tools/viscam-run --root host --timeout 300 --
          ./test-cameras target/release/example-capture
      - uses: actions/upload-artifact@v4
        if: failure()
        with:
          name: differences
          path: "*-diff.png"
