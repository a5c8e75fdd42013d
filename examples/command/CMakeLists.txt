find_package(tomlplusplus REQUIRED CONFIG)
find_package(date REQUIRED CONFIG)
find_package(CLI11 REQUIRED CONFIG)
find_package(nlohmann_json REQUIRED CONFIG)
find_package(Threads REQUIRED)

# The file readers stand apart, for the tests, the fuzzers and the benchmarks.
file(GLOB readers CONFIGURE_DEPENDS input/*.cpp)
add_library(taskgame_readers STATIC ${readers})
target_compile_features(taskgame_readers PUBLIC cxx_std_20)
target_include_directories(taskgame_readers PUBLIC ${PROJECT_SOURCE_DIR}/examples)
target_link_libraries(taskgame_readers PUBLIC taskgame::compiled PRIVATE tomlplusplus::tomlplusplus date::date)

file(GLOB sources CONFIGURE_DEPENDS *.cpp output/*.cpp)
add_executable(taskgame_command ${sources})
target_link_libraries(taskgame_command PRIVATE taskgame_readers CLI11::CLI11
                                               nlohmann_json::nlohmann_json Threads::Threads)
target_compile_definitions(taskgame_command PRIVATE TASKGAME_VERSION="${PROJECT_VERSION}")
set_target_properties(taskgame_command PROPERTIES OUTPUT_NAME taskgame)

# Files that share their heavy headers compile as one: the readers, the numerics, and the reports.
set_target_properties(taskgame_readers PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)
set_target_properties(taskgame_command PROPERTIES UNITY_BUILD ON UNITY_BUILD_MODE GROUP)
set_source_files_properties(${sources} PROPERTIES UNITY_GROUP reports)
set_source_files_properties(fitting.cpp game.cpp simulation.cpp PROPERTIES UNITY_GROUP numerics)

if(TASKGAME_MPI)
  set(MPI_CXX_SKIP_MPICXX ON)
  find_package(MPI REQUIRED COMPONENTS CXX)
  target_link_libraries(taskgame_command PRIVATE MPI::MPI_CXX)
  target_compile_definitions(taskgame_command PRIVATE TASKGAME_WITH_MPI OMPI_SKIP_MPICXX MPICH_SKIP_MPICXX)
endif()

if(TASKGAME_INSTALL AND TASKGAME_COMMAND)
  install(TARGETS taskgame_command OPTIONAL)
  install(DIRECTORY ../scenarios DESTINATION ${CMAKE_INSTALL_DATADIR}/taskgame)
endif()
