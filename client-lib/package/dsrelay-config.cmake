# find_package(dsrelay) gives dsrelay::dsrelay, the shared library, and dsrelay::static where
# OpenSSL's development files are found too.

if(TARGET dsrelay::dsrelay)
    return()
endif()

# Paths start from this file, so that the installed tree can be moved. The real path is taken
# because /lib is often a link to /usr/lib.
get_filename_component(_dsrelay_lib "${CMAKE_CURRENT_LIST_DIR}/../.." REALPATH)
file(RELATIVE_PATH _dsrelay_include "@LIBDIR@" "@INCLUDEDIR@")
get_filename_component(_dsrelay_include "${_dsrelay_lib}/${_dsrelay_include}" ABSOLUTE)

add_library(dsrelay::dsrelay SHARED IMPORTED)
set_target_properties(dsrelay::dsrelay PROPERTIES
    IMPORTED_LOCATION "${_dsrelay_lib}/@SHARED_LIBRARY@"
    INTERFACE_INCLUDE_DIRECTORIES "${_dsrelay_include}")

find_package(OpenSSL QUIET)
if(OPENSSL_FOUND)
    add_library(dsrelay::static STATIC IMPORTED)
    set_target_properties(dsrelay::static PROPERTIES
        IMPORTED_LOCATION "${_dsrelay_lib}/libdsrelay.a"
        INTERFACE_INCLUDE_DIRECTORIES "${_dsrelay_include}"
        INTERFACE_LINK_LIBRARIES "OpenSSL::SSL;OpenSSL::Crypto")
endif()

unset(_dsrelay_lib)
unset(_dsrelay_include)
