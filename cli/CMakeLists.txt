pkg_check_modules(CLI_LIBS REQUIRED IMPORTED_TARGET jansson)

add_room(cli)
target_link_libraries(cli PUBLIC capture engine rules db PkgConfig::CLI_LIBS)

add_executable(dotgrade main.c)
target_link_libraries(dotgrade cli)
add_dependencies(dotgrade drivers)
set_target_properties(dotgrade PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
