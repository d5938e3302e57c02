name: Set up hubtarget
description: Builds hubtarget, or takes it from the cache, and puts the command on the PATH.

runs:
  using: composite
  steps:
    - id: source
      name: Identify the source
      shell: bash
      run: |
        cd "$GITHUB_ACTION_PATH"
        hash=$(find CMakeLists.txt pyproject.toml cli cmake include python src -type f -print0 |
          sort -z | xargs -0 sha256sum | sha256sum | cut -c1-20)
        echo "key=hubtarget-${ImageOS:-linux}-$(uname -m)-$(python3 --version | tr -d ' ')-$hash" >> "$GITHUB_OUTPUT"

    - uses: actions/cache@v4
      with:
        path: ${{ runner.temp }}/hubtarget-wheels
        key: ${{ steps.source.outputs.key }}

    - name: Install hubtarget
      shell: bash
      run: |
        "$GITHUB_ACTION_PATH/tools/system-packages" build
        environment="$RUNNER_TEMP/hubtarget"
        wheels="$RUNNER_TEMP/hubtarget-wheels"
        python3 -m venv "$environment"
        if [ ! -d "$wheels" ]; then
          "$environment/bin/pip" wheel --quiet --no-deps --wheel-dir "$wheels" "$GITHUB_ACTION_PATH"
        fi
        "$environment/bin/pip" install --quiet "$wheels"/hubtarget-*.whl
        # Only the command goes on the PATH, so the job keeps its own Python.
        mkdir -p "$environment/command"
        ln -sf "$environment/bin/hubtarget" "$environment/command/hubtarget"
        echo "$environment/command" >> "$GITHUB_PATH"
