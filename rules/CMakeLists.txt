add_library(rules INTERFACE)
target_link_libraries(rules INTERFACE common)
