# Embeds the report's page and the chart library with the assembler's .incbin, which costs no compile
# time. Sets assets_source.
file(GLOB asset_files CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/src/report/page/*)
# A copy keeps the path the same in every build, whichever environment holds the package.
configure_file(${PLOTLY_DIR}/package_data/plotly.min.js ${PROJECT_BINARY_DIR}/plotly.js COPYONLY)
list(APPEND asset_files ${PROJECT_BINARY_DIR}/plotly.js)
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${asset_files})

set(text "#include \"report/assets.h\"\n")
foreach(path ${asset_files})
  get_filename_component(name ${path} NAME)
  string(MAKE_C_IDENTIFIER ${name} name)
  # The hash makes the source change with the asset, which neither Ninja nor ccache would notice.
  file(SHA256 ${path} hash)
  string(APPEND text
         "asm(R\"(.pushsection .rodata\n${name}_begin: .incbin \"${path}\"\n${name}_end: # ${hash}\n.popsection)\");\n"
         "extern \"C\" __attribute__((visibility(\"hidden\"))) const char ${name}_begin[], ${name}_end[];\n"
         "std::string_view hubtarget::assets::${name}() { return {${name}_begin, ${name}_end}; }\n")
endforeach()
set(assets_source ${PROJECT_BINARY_DIR}/assets.cc)
file(CONFIGURE OUTPUT ${assets_source} CONTENT "${text}" @ONLY)
