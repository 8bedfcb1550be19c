pkg_check_modules(CLI_LIBS REQUIRED IMPORTED_TARGET jansson libcrypto)

# The reports' style sheet becomes the bytes of a C array.
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS report/style.css)
file(READ report/style.css style_hex HEX)
string(REGEX REPLACE "(..)" "0x\\1," style_bytes ${style_hex})
file(CONFIGURE OUTPUT report_style.inc CONTENT "${style_bytes}")

add_room(cli)
target_include_directories(cli PRIVATE ${CMAKE_CURRENT_BINARY_DIR})
target_link_libraries(cli PUBLIC capture engine rules db PkgConfig::CLI_LIBS)

add_executable(dotgrade main.c)
target_link_libraries(dotgrade cli)
add_dependencies(dotgrade drivers)
set_target_properties(dotgrade PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
