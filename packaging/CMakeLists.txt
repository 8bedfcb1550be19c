include(GNUInstallDirs)

install(TARGETS dotgrade)
install(DIRECTORY ${PROJECT_SOURCE_DIR}/docs DESTINATION ${CMAKE_INSTALL_DOCDIR})
install(DIRECTORY ${PROJECT_SOURCE_DIR}/recipes DESTINATION ${CMAKE_INSTALL_DOCDIR} USE_SOURCE_PERMISSIONS)
install(FILES ${PROJECT_SOURCE_DIR}/README.md TYPE DOC OPTIONAL)

# The program writes these from its own command table as it is installed, so they cannot fall behind --help.
function(install_output_of command name destination)
  set(path ${CMAKE_CURRENT_BINARY_DIR}/${name})
  install(CODE "execute_process(COMMAND \"$<TARGET_FILE:dotgrade>\" ${command} OUTPUT_FILE \"${path}\"
                                COMMAND_ERROR_IS_FATAL ANY)")
  install(FILES ${path} DESTINATION ${destination})
  # Or one made under sudo would stand in the way of the next install.
  install(CODE "file(REMOVE \"${path}\")")
endfunction()
install_output_of(manual dotgrade.1 ${CMAKE_INSTALL_MANDIR}/man1)
install_output_of(completion dotgrade ${CMAKE_INSTALL_DATADIR}/bash-completion/completions)

set(CPACK_GENERATOR DEB)
set(CPACK_PACKAGE_CONTACT "The dotgrade project")
set(CPACK_PACKAGE_DESCRIPTION_SUMMARY "optical inspection and acceptance of TFT panels")
set(CPACK_PACKAGE_DESCRIPTION "Finds and measures the defects of an LCD panel in photographs, judges them by
the maker's standard, and keeps records for each unit and lot.")
set(CPACK_PACKAGE_DIRECTORY ${PROJECT_BINARY_DIR})
set(CPACK_STRIP_FILES ON)
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION science)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON) # Depends follows from what the programs link
set(CPACK_DEBIAN_PACKAGE_SUGGESTS "bash-completion, man-db")
include(CPack)
