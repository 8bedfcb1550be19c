# Each camera library lives in a program of its own; capture/cameras/protocol.h says why.
add_custom_target(drivers)

add_library(driver_support STATIC serve.c)
target_link_libraries(driver_support PUBLIC capture)

function(add_driver name)
  add_executable(dotgrade-${name} ${ARGN})
  set_target_properties(dotgrade-${name} PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
  install(TARGETS dotgrade-${name} DESTINATION ${CMAKE_INSTALL_LIBEXECDIR}/dotgrade)
  add_dependencies(drivers dotgrade-${name})
endfunction()

pkg_check_modules(GPHOTO REQUIRED IMPORTED_TARGET libgphoto2)
add_driver(gphoto gphoto.c gphoto_settings.c)
target_link_libraries(dotgrade-gphoto driver_support PkgConfig::GPHOTO)

pkg_check_modules(ARAVIS IMPORTED_TARGET GLOBAL aravis-0.8)
if(ARAVIS_FOUND)
  add_library(aravis_driver STATIC aravis.c)
  target_link_libraries(aravis_driver PUBLIC driver_support PkgConfig::ARAVIS)
  add_driver(aravis aravis_main.c)
  target_link_libraries(dotgrade-aravis aravis_driver)
endif()
