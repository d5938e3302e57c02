find_or_fetch(GTest 1.12 google/googletest v1.14.0)
find_or_fetch(rapidcheck "" emil-e/rapidcheck ff6af6fc683159deb51c543b065eba14dfcf329b)

file(GLOB test_sources CONFIGURE_DEPENDS *.cc)
# Unit tests need what the shared library hides, so this program is linked from its objects.
add_executable(hubtarget_tests ${test_sources} $<TARGET_OBJECTS:hubtarget>
               ${PROJECT_SOURCE_DIR}/src/platform/platform.cc)
# The library has the Linux calls, so this program gets their fallbacks.
target_compile_definitions(hubtarget_tests PRIVATE HUBTARGET_PORTABLE)
target_include_directories(hubtarget_tests PRIVATE ${PROJECT_SOURCE_DIR}/include ${PROJECT_SOURCE_DIR}/src)
target_link_libraries(hubtarget_tests PRIVATE ${library_dependencies} hubtarget_arrow_datasets GTest::gtest_main
                      rapidcheck)
# The work is in the library, and these compile three times as fast unoptimised.
target_compile_options(hubtarget_tests PRIVATE -O0)
