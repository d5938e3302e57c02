# A libFuzzer target for each of our own parsers. They are no part of the API, so their sources are
# compiled in. `--target fuzz` runs each for FUZZ_SECONDS, and keeps its corpus in the build folder.
set(src ${PROJECT_SOURCE_DIR}/src)
file(GLOB parser_sources CONFIGURE_DEPENDS ${src}/platform/*.cc ${src}/base/*.cc ${src}/table/*.cc ${src}/formula/*.cc)
add_library(parsers STATIC ${parser_sources} ${src}/io/formats/csv_records.cc ${src}/io/messy/dialect.cc
            ${src}/io/files/file.cc ${src}/io/formats/encoding.cc ${src}/io/messy/spellings.cc
            ${src}/io/formats/table_reader.cc ${src}/storage/partition_path.cc)
target_include_directories(parsers PUBLIC ${src} ${PROJECT_SOURCE_DIR}/include)
target_compile_options(parsers PUBLIC -fsanitize=fuzzer-no-link)
target_link_libraries(parsers PUBLIC hubtarget_arrow fmt::fmt ${CCTZ_LIBRARY})

add_custom_target(fuzz)
foreach(name formula date number dialect csv_records partition)
  add_executable(fuzz_${name} ${name}.cc)
  target_link_libraries(fuzz_${name} PRIVATE parsers)
  target_link_options(fuzz_${name} PRIVATE -fsanitize=fuzzer)
  add_custom_target(run_fuzz_${name}
    COMMAND ${CMAKE_COMMAND} -E make_directory corpus/${name}
    COMMAND fuzz_${name} corpus/${name} -dict=${CMAKE_CURRENT_SOURCE_DIR}/tokens.dict -max_len=512 -timeout=10
            -max_total_time=${FUZZ_SECONDS} -verbosity=0 -print_final_stats=1 -artifact_prefix=${name}-)
  add_dependencies(fuzz run_fuzz_${name})
endforeach()
