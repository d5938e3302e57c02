cmake_minimum_required(VERSION 3.24)
project(hubtarget VERSION 0.1.0 LANGUAGES CXX)

option(HUBTARGET_PYTHON "Build the Python module" OFF)
option(HUBTARGET_TESTS "Build the C++ tests" OFF)
option(HUBTARGET_FUZZ "Build the libFuzzer targets (needs Clang)" OFF)
option(HUBTARGET_SANITIZE "Build with AddressSanitizer and UBSan" OFF)
option(HUBTARGET_WERROR "Treat warnings as errors" OFF)

if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release)
endif()
set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_CXX_SCAN_FOR_MODULES OFF)
set(CMAKE_CXX_VISIBILITY_PRESET hidden)
set(CMAKE_VISIBILITY_INLINES_HIDDEN ON)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)

find_program(CCACHE ccache)
if(CCACHE AND NOT CMAKE_CXX_COMPILER_LAUNCHER)
  set(CMAKE_CXX_COMPILER_LAUNCHER ${CCACHE})
endif()

include(cmake/Dependencies.cmake)

# Fused multiply-add would make scores differ between processors.
add_compile_options(-Wall -Wextra -Wpedantic -Wno-missing-field-initializers -ffp-contract=off)
if(CMAKE_CXX_COMPILER_ID STREQUAL "GNU" AND CMAKE_CXX_COMPILER_VERSION VERSION_LESS 13)
  # GCC 12 gives these falsely for std::string and std::variant (its bugs 105329 and 80635).
  add_compile_options(-Wno-restrict -Wno-maybe-uninitialized)
endif()
if(HUBTARGET_WERROR)
  add_compile_options(-Werror)
endif()
if(HUBTARGET_SANITIZE)
  set(sanitizers -fsanitize=address,undefined,float-cast-overflow -fno-sanitize-recover=all)
  add_compile_options(${sanitizers} -fno-omit-frame-pointer)
  add_compile_definitions(_GLIBCXX_ASSERTIONS)
  add_link_options(${sanitizers})
endif()

include(cmake/Assets.cmake)

file(GLOB_RECURSE sources CONFIGURE_DEPENDS src/*.cc)
add_library(hubtarget SHARED ${sources} ${assets_source})
add_library(hubtarget::hubtarget ALIAS hubtarget)
target_compile_features(hubtarget PUBLIC cxx_std_20)
target_include_directories(hubtarget PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include> PRIVATE src)
# The wheel's libparquet exports an OpenSSL of its own. Unless the system's comes first, libcurl and
# Python's hashlib get a mix of the two, and crash.
target_link_libraries(hubtarget PRIVATE -Wl,--push-state,--no-as-needed OpenSSL::Crypto -Wl,--pop-state)
target_link_libraries(hubtarget PRIVATE hubtarget_arrow fmt::fmt nlohmann_json::nlohmann_json hubtarget_yaml ${CCTZ_LIBRARY} CURL::libcurl Threads::Threads)
target_compile_options(hubtarget PRIVATE -fno-semantic-interposition)
set_source_files_properties(src/api/hub.cc PROPERTIES COMPILE_DEFINITIONS HUBTARGET_VERSION="${PROJECT_VERSION}")

add_executable(hubtarget_command cli/main.cc cli/commands.cc cli/completion.cc cli/terminal.cc)
set_target_properties(hubtarget_command PROPERTIES OUTPUT_NAME hubtarget)
target_link_libraries(hubtarget_command PRIVATE hubtarget CLI11::CLI11)
# Parsing flags takes no time to run, but long to optimise.
set_source_files_properties(cli/main.cc PROPERTIES COMPILE_OPTIONS -O0)

if(HUBTARGET_PYTHON)
  python_package_dir(nanobind NANOBIND_PACKAGE)
  find_package(nanobind REQUIRED CONFIG PATHS ${NANOBIND_PACKAGE}/cmake)
  nanobind_add_module(_native NB_SUPPRESS_WARNINGS python/native.cc)
  target_link_libraries(_native PRIVATE hubtarget)
endif()
if(HUBTARGET_TESTS)
  add_subdirectory(tests/cpp)
endif()
if(HUBTARGET_FUZZ)
  add_subdirectory(tests/fuzz)
endif()

include(cmake/Install.cmake)
