include(GNUInstallDirs)
pkg_check_modules(CAPTURE_LIBS REQUIRED IMPORTED_TARGET libpng libdeflate libjpeg libtiff-4 libraw_r libexif lcms2 stb libdrm)

add_room(capture)
target_link_libraries(capture PUBLIC common PRIVATE PkgConfig::CAPTURE_LIBS)

# The drivers are programs of their own, found from wherever dotgrade lies.
get_target_property(sources capture SOURCES)
list(FILTER sources EXCLUDE REGEX "/capture/drivers/")
set_target_properties(capture PROPERTIES SOURCES "${sources}")
file(RELATIVE_PATH drivers ${CMAKE_INSTALL_FULL_BINDIR} ${CMAKE_INSTALL_FULL_LIBEXECDIR}/dotgrade)
set_source_files_properties(cameras/driven.c PROPERTIES COMPILE_DEFINITIONS DRIVERS_FROM_BINDIR="${drivers}")
add_subdirectory(drivers)
