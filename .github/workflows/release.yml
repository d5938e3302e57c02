# A tag such as v0.2.0 makes a release with the wheel, and the two files that the action checks.
name: Release

on:
  push:
    tags: [v*]

permissions:
  contents: read

jobs:
  wheel:
    runs-on: ubuntu-24.04
    # A wheel needs the glibc that its libraries were built for. These reach back to 2.34.
    container: debian:12
    timeout-minutes: 60
    steps:
      - name: Install what the checkout and make need
        run: |
          apt-get update -qq
          # The wheel carries this system's curl and OpenSSL, so they must be current.
          apt-get upgrade -y -qq
          apt-get install -y -qq --no-install-recommends ca-certificates git make python3
          git config --system safe.directory '*'
      - uses: actions/checkout@v7
        with:
          persist-credentials: false
      - name: Build and test
        run: make test test-packaging
      - name: Write the sums
        run: python3 tools/action.py sums
      - uses: actions/upload-artifact@v7
        with:
          name: dist
          path: dist
          if-no-files-found: error

  publish:
    needs: wheel
    runs-on: ubuntu-24.04
    timeout-minutes: 10
    permissions:
      contents: write
    steps:
      - uses: actions/download-artifact@v8
        with:
          name: dist
      - name: Publish
        env:
          GH_TOKEN: ${{ github.token }}
          GH_REPO: ${{ github.repository }}
        run: |
          sha256sum --check SHA256SUMS
          gh release create "$GITHUB_REF_NAME" --verify-tag --generate-notes ./*.whl SHA256SUMS SOURCE
