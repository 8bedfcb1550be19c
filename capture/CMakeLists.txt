pkg_check_modules(IMAGE_LIBS REQUIRED IMPORTED_TARGET libpng libjpeg libtiff-4 libraw_r libexif lcms2 stb)

add_room(capture)
target_link_libraries(capture PUBLIC common PRIVATE PkgConfig::IMAGE_LIBS)
