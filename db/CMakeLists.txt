pkg_check_modules(DB_LIBS REQUIRED IMPORTED_TARGET sqlite3 libcrypto)

# schema.sql becomes the bytes of a C array.
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS schema.sql)
file(READ schema.sql schema_hex HEX)
string(REGEX REPLACE "(..)" "0x\\1," schema_bytes ${schema_hex})
file(CONFIGURE OUTPUT schema_sql.inc CONTENT "${schema_bytes}")

add_room(db)
target_include_directories(db PRIVATE ${CMAKE_CURRENT_BINARY_DIR})
target_link_libraries(db PUBLIC common PkgConfig::DB_LIBS)
