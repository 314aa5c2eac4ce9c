cmake_minimum_required(VERSION 3.20)
project(fucolot_ros)

find_package(ament_cmake REQUIRED)
find_package(ament_cmake_python REQUIRED)
find_package(rosidl_default_generators REQUIRED)

# Interfaces

set(interface_dependencies builtin_interfaces geometry_msgs sensor_msgs std_msgs vision_msgs)
foreach(dependency IN LISTS interface_dependencies)
  find_package(${dependency} REQUIRED)
endforeach()
file(GLOB interfaces CONFIGURE_DEPENDS RELATIVE "${PROJECT_SOURCE_DIR}" msg/*.msg srv/*.srv)
rosidl_generate_interfaces(${PROJECT_NAME} ${interfaces} DEPENDENCIES ${interface_dependencies})
ament_export_dependencies(rosidl_default_runtime)

# Python sources. The generator has installed a package of our name, and a second
# ament_python_install_package would clash with it, so ours go in beside its files.

set(python_package "${PYTHON_INSTALL_DIR}/${PROJECT_NAME}")
file(GLOB_RECURSE python_files CONFIGURE_DEPENDS RELATIVE "${PROJECT_SOURCE_DIR}/${PROJECT_NAME}"
  ${PROJECT_NAME}/*.py ${PROJECT_NAME}/*.pyi ${PROJECT_NAME}/*.npy ${PROJECT_NAME}/*.json ${PROJECT_NAME}/py.typed
  ${PROJECT_NAME}/*.html ${PROJECT_NAME}/*.css ${PROJECT_NAME}/*.js ${PROJECT_NAME}/*.svg)
list(REMOVE_ITEM python_files __init__.py)
foreach(file IN LISTS python_files)
  get_filename_component(folder "${file}" DIRECTORY)
  install(FILES "${PROJECT_NAME}/${file}" DESTINATION "${python_package}/${folder}")
endforeach()

# Kernels

find_package(Python3 REQUIRED COMPONENTS Interpreter Development.Module)
execute_process(COMMAND "${Python3_EXECUTABLE}" -c "import pybind11; print(pybind11.get_cmake_dir())"
  OUTPUT_VARIABLE pybind11_from_pip OUTPUT_STRIP_TRAILING_WHITESPACE ERROR_QUIET)
set(PYBIND11_NOPYTHON ON)  # Headers only: its own search for Python can disagree with ament's.
find_package(pybind11 CONFIG REQUIRED HINTS "${pybind11_from_pip}")

file(GLOB kernels CONFIGURE_DEPENDS src/*.cpp)
Python3_add_library(_native MODULE WITH_SOABI ${kernels})
target_link_libraries(_native PRIVATE pybind11::headers)
target_compile_features(_native PRIVATE cxx_std_17)
# As in setup.py. Optimised in every build type, because colcon's default has no optimisation.
target_compile_options(_native PRIVATE
  -O3 -ffp-contract=off -fno-math-errno -fno-trapping-math -fvisibility=hidden)
install(TARGETS _native DESTINATION "${python_package}/tracking")

# Executables

function(install_executable name module main destination)
  configure_file(cmake/executable.py.in "executables/${name}" @ONLY
    FILE_PERMISSIONS OWNER_READ OWNER_WRITE OWNER_EXECUTE GROUP_READ GROUP_EXECUTE WORLD_READ WORLD_EXECUTE)
  install(PROGRAMS "${PROJECT_BINARY_DIR}/executables/${name}" DESTINATION "${destination}")
endfunction()

install_executable(tracker_node fucolot_ros.ros.tracker_main main lib/${PROJECT_NAME})
install_executable(locator_node fucolot_ros.ros.spinning locator_node lib/${PROJECT_NAME})
install_executable(web_node fucolot_ros.ros.spinning web_node lib/${PROJECT_NAME})
install_executable(mavlink_camera fucolot_ros.ros.spinning mavlink_camera lib/${PROJECT_NAME})
install_executable(fucolot fucolot_ros.cli.main main lib/${PROJECT_NAME})
install_executable(fucolot fucolot_ros.cli.main main bin)
file(GLOB examples CONFIGURE_DEPENDS examples/*.py)
install(PROGRAMS ${examples} DESTINATION lib/${PROJECT_NAME})

install(DIRECTORY config examples launch DESTINATION share/${PROJECT_NAME}
  PATTERN "*.pyc" EXCLUDE PATTERN "__pycache__" EXCLUDE)

if(BUILD_TESTING)
  find_package(ament_cmake_pytest REQUIRED)
  # Not from the source folder, where fucolot_ros/ would hide the installed package.
  ament_add_pytest_test(tests test TIMEOUT 3600 WORKING_DIRECTORY "${PROJECT_BINARY_DIR}")
endif()

ament_package()
# After ament_package(), whose generated marker this replaces.
install(FILES resource/${PROJECT_NAME} DESTINATION share/ament_index/resource_index/packages)
