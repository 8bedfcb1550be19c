add_library(db INTERFACE)
target_link_libraries(db INTERFACE common)
