add_library(capture INTERFACE)
target_link_libraries(capture INTERFACE common)
