add_room(common)
target_include_directories(common PUBLIC ${PROJECT_SOURCE_DIR})
target_compile_definitions(common PUBLIC DOTGRADE_VERSION="${PROJECT_VERSION}")
target_link_libraries(common PUBLIC Threads::Threads m)

pkg_check_modules(YAML REQUIRED IMPORTED_TARGET yaml-0.1)
find_library(CSV_LIBRARY csv REQUIRED)
target_link_libraries(common PRIVATE PkgConfig::YAML PUBLIC ${CSV_LIBRARY})
