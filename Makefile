# Every target sets up what it needs. Python packages go to .venv, and builds to build/.
PYTHON ?= python3
BIN := .venv/bin
JOBS ?= $(shell nproc)
CMAKE := cmake -G Ninja -DPython_EXECUTABLE="$(CURDIR)/$(BIN)/python" --log-level=WARNING
PYTEST := $(BIN)/pytest -n $(JOBS)
# Paths relative to the checkout let ccache serve one clone from another.
export CCACHE_BASEDIR := $(CURDIR)
export CCACHE_NOHASHDIR := 1
# Otherwise a miss runs the preprocessor twice.
export CCACHE_DEPEND := 1

.PHONY: all demo wheel test test-packaging sanitize sanitize-threads lint format fuzz bench clean

all: .venv/build.stamp
	$(CMAKE) -S . -B build/release -DHUBTARGET_PYTHON=ON -DHUBTARGET_WERROR=$(if $(CI),ON,OFF)
	cmake --build build/release -j $(JOBS) --target hubtarget_command _native
	cmake --install build/release --component python >/dev/null

demo: all
	PATH="$(CURDIR)/$(BIN):$$PATH" $(BIN)/python examples/demo/run.py build/demo

wheel: .venv/wheel.stamp
	PATH="$(CURDIR)/$(BIN):$$PATH" $(BIN)/python tools/make_wheel.py

test: all .venv/test.stamp
	$(CMAKE) -S . -B build/release -DHUBTARGET_TESTS=ON
	cmake --build build/release -j $(JOBS) --target hubtarget_tests
	build/release/tests/cpp/hubtarget_tests --gtest_brief=1
	$(PYTEST) -m "not packaging"

test-packaging: all wheel .venv/test.stamp
	$(BIN)/pytest -m packaging

# The C++ tests, and the tests of the command, under AddressSanitizer and UBSan. This build also takes
# the fallbacks for the calls that only Linux has, so that both ways are tested.
sanitize: all .venv/test.stamp
	$(CMAKE) -S . -B build/sanitize -DHUBTARGET_SANITIZE=ON -DHUBTARGET_PORTABLE=ON -DHUBTARGET_TESTS=ON \
	  -DCMAKE_BUILD_TYPE=Debug -DCMAKE_CXX_FLAGS_DEBUG=-g1
	cmake --build build/sanitize -j $(JOBS)
	seq 0 $$(($(JOBS) - 1)) | xargs -P $(JOBS) -I {} env GTEST_TOTAL_SHARDS=$(JOBS) GTEST_SHARD_INDEX={} \
	  build/sanitize/tests/cpp/hubtarget_tests --gtest_brief=1
	HUBTARGET="$(CURDIR)/build/sanitize/hubtarget" $(PYTEST) tests/command

# The same tests under ThreadSanitizer, which cannot share a build with the others. A race ends the
# process, so that its test fails. Arrow is not instrumented, so its own allocator is turned off, and
# the one test that runs its threads is left out.
sanitize-threads: export TSAN_OPTIONS := halt_on_error=1 atexit_sleep_ms=0 \
  suppressions=$(CURDIR)/tests/thread_suppressions.txt
sanitize-threads: export ARROW_DEFAULT_MEMORY_POOL := system
sanitize-threads: all .venv/test.stamp
	$(CMAKE) -S . -B build/sanitize-threads -DHUBTARGET_SANITIZE_THREADS=ON -DHUBTARGET_TESTS=ON \
	  -DCMAKE_BUILD_TYPE=Debug -DCMAKE_CXX_FLAGS_DEBUG=-g1
	cmake --build build/sanitize-threads -j $(JOBS)
	build/sanitize-threads/tests/cpp/hubtarget_tests --gtest_brief=1 --gtest_filter=-Arrow.DatasetsReadOurPartitions
	HUBTARGET="$(CURDIR)/build/sanitize-threads/hubtarget" $(PYTEST) tests/command

# build/lint is never built: it tells clang-tidy how each file compiles on its own.
lint: all .venv/test.stamp
	$(CMAKE) -S . -B build/lint -DHUBTARGET_PYTHON=ON -DHUBTARGET_TESTS=ON -DHUBTARGET_UNITY=OFF
	PATH="$(CURDIR)/$(BIN):$$PATH" tools/lint

format: .venv/test.stamp
	git ls-files -co --exclude-standard '*.cc' '*.h' '*.js' | xargs $(BIN)/clang-format -i
	$(BIN)/ruff format --quiet .

FUZZ_SECONDS ?= 120
fuzz: .venv/build.stamp
	tools/system-packages fuzz
	$(CMAKE) -S . -B build/fuzz -DCMAKE_CXX_COMPILER=clang++-16 -DHUBTARGET_FUZZ=ON -DHUBTARGET_SANITIZE=ON \
	  -DCMAKE_BUILD_TYPE=Debug -DCMAKE_CXX_FLAGS_DEBUG="-O1 -g1" -DFUZZ_SECONDS=$(FUZZ_SECONDS)
	cmake --build build/fuzz -j $(JOBS) --target fuzz

bench: all .venv/test.stamp
	$(BIN)/python bench/compare.py $(BENCH)

clean:
	rm -rf build dist .venv

.venv/build.stamp: tools/requirements-build.txt tools/system-packages
	tools/system-packages build
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --no-compile -r tools/requirements-build.txt
	touch $@

.venv/wheel.stamp: .venv/build.stamp tools/requirements-wheel.txt
	$(BIN)/pip install --quiet -r tools/requirements-wheel.txt
	touch $@

.venv/test.stamp: .venv/build.stamp tools/requirements-test.txt
	tools/system-packages test
	$(BIN)/pip install --quiet -r tools/requirements-build.txt -r tools/requirements-test.txt
	touch $@
