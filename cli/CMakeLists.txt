add_library(cli INTERFACE)
target_link_libraries(cli INTERFACE capture engine rules db)
