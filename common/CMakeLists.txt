add_room(common)
target_include_directories(common PUBLIC ${PROJECT_SOURCE_DIR})
target_compile_definitions(common PUBLIC DOTGRADE_VERSION="${PROJECT_VERSION}")
target_link_libraries(common PUBLIC Threads::Threads m)
