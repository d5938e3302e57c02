# Arrow, and the small libraries: the system's package if there is one, else a pinned download.
include(FetchContent)
find_package(Threads REQUIRED)
find_package(CURL REQUIRED)
find_package(Python 3.11 REQUIRED COMPONENTS Interpreter OPTIONAL_COMPONENTS Development.Module)

# The folder of an installed Python package, without importing it.
function(python_package_dir package result)
  execute_process(
    COMMAND ${Python_EXECUTABLE} -c
            "import importlib.util, sys; print(importlib.util.find_spec(sys.argv[1]).submodule_search_locations[0])" ${package}
    OUTPUT_VARIABLE folder OUTPUT_STRIP_TRAILING_WHITESPACE RESULT_VARIABLE failed ERROR_QUIET)
  if(failed)
    message(FATAL_ERROR "The build needs the Python package ${package}. Run make, which installs it.")
  endif()
  set(${result} ${folder} PARENT_SCOPE)
endfunction()

# The Python module shares a process with pyarrow, so it must use pyarrow's copy of Arrow.
set(arrow_major 26)
if(NOT HUBTARGET_PYTHON)
  find_package(Arrow ${arrow_major} QUIET CONFIG)
endif()
add_library(hubtarget_arrow INTERFACE IMPORTED)
add_library(hubtarget_arrow_datasets INTERFACE IMPORTED)
if(Arrow_FOUND)
  foreach(package Parquet ArrowS3 ArrowCompute ArrowDataset)
    find_package(${package} REQUIRED CONFIG)
  endforeach()
  target_link_libraries(hubtarget_arrow INTERFACE Arrow::arrow_shared Parquet::parquet_shared ArrowS3::arrow_s3_shared)
  target_link_libraries(hubtarget_arrow_datasets INTERFACE ArrowCompute::arrow_compute_shared ArrowDataset::arrow_dataset_shared)
else()
  # The wheel's libraries have versioned names and no CMake config.
  python_package_dir(pyarrow PYARROW_DIR)
  function(link_from_wheel target)
    foreach(library ${ARGN})
      file(GLOB path ${PYARROW_DIR}/lib${library}.so.${arrow_major}00)
      if(NOT path)
        message(FATAL_ERROR "${PYARROW_DIR} has no lib${library} of Arrow ${arrow_major}. Install pyarrow ${arrow_major}.")
      endif()
      target_link_libraries(${target} INTERFACE ${path})
    endforeach()
  endfunction()
  link_from_wheel(hubtarget_arrow arrow parquet arrow_s3)
  link_from_wheel(hubtarget_arrow_datasets arrow_compute arrow_acero arrow_dataset)
  target_include_directories(hubtarget_arrow INTERFACE ${PYARROW_DIR}/include)
endif()

python_package_dir(plotly PLOTLY_DIR)

macro(find_or_fetch package version repository tag)
  find_package(${package} ${version} QUIET CONFIG)
  if(NOT ${package}_FOUND)
    FetchContent_Declare(${package} GIT_REPOSITORY https://github.com/${repository}.git GIT_TAG ${tag})
    FetchContent_MakeAvailable(${package})
  endif()
endmacro()

find_or_fetch(fmt 9 fmtlib/fmt 9.1.0)
find_or_fetch(nlohmann_json 3.11 nlohmann/json v3.11.2)
find_or_fetch(CLI11 2.1 CLIUtils/CLI11 v2.1.2)
find_or_fetch(yaml-cpp 0.7 jbeder/yaml-cpp 0.8.0)
add_library(hubtarget_yaml INTERFACE IMPORTED)
target_link_libraries(hubtarget_yaml INTERFACE $<IF:$<TARGET_EXISTS:yaml-cpp::yaml-cpp>,yaml-cpp::yaml-cpp,yaml-cpp>)
