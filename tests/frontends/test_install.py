"""The ways to install, each used from outside the checkout."""

import os
import subprocess
import sys

import pytest
from hubs import ROOT, release

PROGRAM = """
#include <hubtarget/hub.h>
#include <iostream>
int main(int, char** argv) {
  try {
    std::cout << *hubtarget::Hub(argv[1]).get({.as_of = argv[2]}).text(0, "observation");
  } catch (const hubtarget::DataError&) {
    std::cout << "not known";
  }
}
"""
PROJECT = """
cmake_minimum_required(VERSION 3.24)
project(outside CXX)
find_package(hubtarget 0.1 REQUIRED)
add_executable(outside main.cc)
target_link_libraries(outside PRIVATE hubtarget::hubtarget)
"""


@pytest.fixture
def call(tmp_path):
    def call(*command):
        done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
        assert done.returncode == 0, done.stdout + done.stderr
        return done.stdout

    return call


def test_an_outside_program_finds_the_installed_library(hub, tmp_path, call):
    hub.add(release())
    (tmp_path / "main.cc").write_text(PROGRAM)
    (tmp_path / "CMakeLists.txt").write_text(PROJECT)
    call("cmake", "--install", ROOT / "build/release", "--prefix", tmp_path / "prefix")
    call("cmake", "-G", "Ninja", "-B", "build", f"-DCMAKE_PREFIX_PATH={tmp_path / 'prefix'}")
    call("cmake", "--build", "build")
    assert call("build/outside", hub.path, "2024-12-25") == "10"
    assert call("build/outside", hub.path, "2024-12-24") == "not known"
    call("prefix/bin/hubtarget", "validate", hub.path)


@pytest.mark.packaging
@pytest.mark.parametrize("origin", ["wheel", "git"])
def test_pip_installs_the_command_and_the_module(hub, tmp_path, call, origin):
    """This installs packages from pip's index, as `make` does. The git URL gives the last commit."""
    call(sys.executable, "-m", "venv", "env")
    package = f"git+{ROOT.as_uri()}"
    if origin == "wheel":
        # With the folders and flags of `make`, ccache has every object already.
        like_make = [
            "--no-build-isolation",
            "-Ccmake.define.CMAKE_CXX_COMPILER=c++",
            f"-Cbuild-dir={ROOT}/build/wheel",
            f"-Ccmake.define.HUBTARGET_WERROR={'ON' if os.environ.get('CI') else 'OFF'}",
        ]
        call(sys.executable, "-m", "pip", "wheel", "--no-deps", *like_make, ROOT)
        (package,) = tmp_path.glob("hubtarget-*.whl")
    call("env/bin/pip", "install", package)
    call(
        "env/bin/hubtarget",
        "update",
        hub.path,
        "--as-of=2024-12-18",
        "--from",
        hub.source(release(3)),
    )
    script = """
import hubtarget, sys
hub = hubtarget.Hub(sys.argv[1])
hub.update(sys.argv[2], as_of="2024-12-25")
print(hub.get(as_of="2024-12-24").num_rows, hub.get().num_rows, hub.validate(strict=True).ok)
"""
    assert call("env/bin/python", "-c", script, hub.path, hub.source(release(4))) == "9 12 True\n"
    libraries = call("ldd", "env/bin/hubtarget")
    assert str(ROOT) not in libraries and "site-packages/hubtarget/../pyarrow/libarrow" in libraries
