find_package(GTest REQUIRED)
find_package(nlohmann_json REQUIRED CONFIG)
find_package(Threads REQUIRED)
find_library(GLPK_LIBRARY glpk REQUIRED)
include(GoogleTest)

# The files of one program compile as one: the library's templates cost more than the tests that use them.
function(taskgame_test name)
  file(GLOB sources CONFIGURE_DEPENDS ${ARGN})
  add_executable(${name} ${sources})
  set_target_properties(${name} PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)
  target_include_directories(${name} PRIVATE .)
  target_link_libraries(${name} PRIVATE GTest::gtest_main)
  gtest_discover_tests(${name} DISCOVERY_MODE PRE_TEST DISCOVERY_TIMEOUT 60 PROPERTIES TIMEOUT 900)
endfunction()

# At -O1 g++ leaves the fit's small matrices as calls, which costs its tests far more time than it saves.
if(CMAKE_CXX_COMPILER_ID STREQUAL "GNU" AND CMAKE_CXX_FLAGS_RELEASE MATCHES "-O1")
  set_source_files_properties(${PROJECT_SOURCE_DIR}/include/taskgame/learn/detail/compiled.cpp
                              TARGET_DIRECTORY taskgame_compiled PROPERTIES COMPILE_OPTIONS -O2)
endif()

add_library(test_support OBJECT support/allocations.cpp)
target_link_libraries(test_support PUBLIC taskgame::taskgame Threads::Threads ${GLPK_LIBRARY})
target_link_options(test_support PUBLIC LINKER:--wrap=malloc LINKER:--wrap=_Znwm)

taskgame_test(library_tests core/*.cpp design/*.cpp learn/*.cpp model/*.cpp numeric/*.cpp payoff/*.cpp protocol/*.cpp
              rule/*.cpp loop/*.cpp analysis/*.cpp ode/*.cpp team/*.cpp study/*.cpp stress/*_test.cpp)
target_link_libraries(library_tests PRIVATE test_support taskgame::compiled nlohmann_json::nlohmann_json)

taskgame_test(command_tests command/*.cpp)
add_dependencies(command_tests taskgame_command)
# Built on request, for the sanitizers: the files with tests that call the readers and need no command.
add_executable(reader_tests EXCLUDE_FROM_ALL command/decimal_test.cpp command/demand_file_test.cpp command/fleets_test.cpp
                                             command/log_test.cpp command/scenario_test.cpp)
set_target_properties(reader_tests PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)
foreach(program command_tests reader_tests)
  target_include_directories(${program} PRIVATE .)
  target_link_libraries(${program} PRIVATE taskgame_readers nlohmann_json::nlohmann_json GTest::gtest_main)
  target_compile_definitions(${program} PRIVATE TASKGAME_COMMAND="$<TARGET_FILE:taskgame_command>"
                                                TASKGAME_SOURCE_DIR="${PROJECT_SOURCE_DIR}")
endforeach()
if(TASKGAME_MPI)
  target_compile_definitions(command_tests PRIVATE TASKGAME_MPIEXEC="${MPIEXEC_EXECUTABLE}")

  set(MPI_CXX_SKIP_MPICXX ON)
  find_package(MPI REQUIRED COMPONENTS CXX)
  add_executable(mpi_tests study/mpi/ranks_test.cpp)
  target_link_libraries(mpi_tests PRIVATE taskgame::compiled GTest::gtest MPI::MPI_CXX Threads::Threads)
  target_compile_definitions(mpi_tests PRIVATE OMPI_SKIP_MPICXX MPICH_SKIP_MPICXX)
  add_test(NAME Mpi.ranks COMMAND ${MPIEXEC_EXECUTABLE} ${MPIEXEC_NUMPROC_FLAG} 3 $<TARGET_FILE:mpi_tests>)
  set_tests_properties(Mpi.ranks PROPERTIES ENVIRONMENT
    "OMPI_ALLOW_RUN_AS_ROOT=1;OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1;OMPI_MCA_rmaps_base_oversubscribe=1")
endif()

# Built on request: the threaded tests alone, for the thread sanitizer, and the long run of random games and floors.
add_executable(threaded_tests EXCLUDE_FROM_ALL study/ensemble_test.cpp)
add_executable(random_games EXCLUDE_FROM_ALL stress/random_games.cpp)
add_executable(random_floors EXCLUDE_FROM_ALL stress/random_floors.cpp)
foreach(program threaded_tests random_games random_floors)
  target_include_directories(${program} PRIVATE .)
  target_link_libraries(${program} PRIVATE test_support)
endforeach()
target_link_libraries(threaded_tests PRIVATE GTest::gtest_main) # From the headers, as it calls little of the library.
target_link_libraries(random_games PRIVATE taskgame::compiled)
target_link_libraries(random_floors PRIVATE taskgame::compiled)
add_executable(random_claims EXCLUDE_FROM_ALL stress/random_claims.cpp)
add_dependencies(random_claims taskgame_command)
target_include_directories(random_claims PRIVATE .)
target_compile_features(random_claims PRIVATE cxx_std_20)
target_link_libraries(random_claims PRIVATE nlohmann_json::nlohmann_json)

function(taskgame_example_test name expected)
  if(TASKGAME_EXAMPLES)
    add_test(NAME Example.${name}
             COMMAND ${CMAKE_COMMAND} -DNAME=${name} -DPROGRAM=$<TARGET_FILE:${name}> "-DEXPECTED=${expected}"
                     -DPLOTS=${PROJECT_SOURCE_DIR}/examples/plots -P ${CMAKE_CURRENT_SOURCE_DIR}/example.cmake)
  endif()
endfunction()
taskgame_example_test(paper "0.645.*0.407.*15120.277 designed, 15149.5.*70.527 designed.*4811.871 designed, 4812.0.*0.996.*1630.722 designed, 1632.6")
taskgame_example_test(odeint_system "backlog (80|79.999.*) (80|79.999.*), allocation (0.5|0.4999)")
taskgame_example_test(own_loop "backlog +20 +20, allocation 0.25 0.75")
# At rest q_i = w_i / x_i and both strategies pay alike, which gives a cost of 17.3627. A time-stepped team in NumPy,
# which sees both the backlog and the crowding late, gives 17.50.
taskgame_example_test(own_policies "cost 17[.]3627 as a population, and 17[.]5[0-3][0-9]* [+]- 0[.]00[0-9]+ as a team")
# SciPy gives these, from the queue formula and differences of its least sum.
taskgame_example_test(fleets "forklift: +3[.]4011 +3[.]88697.*optimal backlog: +13[.]4096 +12[.]802 +8[.]9508.*final backlog: +13[.]4096 +12[.]802 +8[.]9508")
# Equal backlogs need x = (1/3, 2/3). So q = 40 atanh(3/7), and z = -+ eta log(2) / 2.
taskgame_example_test(payoff_state "backlog 18[.]3258 18[.]3258, z -1[.]7328[0-9] +1[.]7328")
taskgame_example_test(changing_world "fixed G ends at 3.[56].*payoff ends at 1.000")
taskgame_example_test(learn_while_running "redesigned.*last design is kept.*ended -?[01][.][0-9]+% above")
if(TASKGAME_EXAMPLES)
  add_test(NAME Docs.guide COMMAND ${CMAKE_COMMAND} -DSOURCE=${PROJECT_SOURCE_DIR} -DPROGRAMS=$<TARGET_FILE_DIR:taskgame_command>
                                   -P ${CMAKE_CURRENT_SOURCE_DIR}/guide.cmake)
endif()

# A program that picks its own headers compiles alone, so that a lost include shows too. Those
# that include everything compile as one.
file(GLOB programs CONFIGURE_DEPENDS release/*.cpp)
set(released ${CMAKE_CURRENT_BINARY_DIR}/whole_library.cpp)
set(together "")
foreach(program IN LISTS programs)
  get_filename_component(name ${program} NAME_WE)
  file(STRINGS ${program} includes_everything REGEX "taskgame/taskgame.hpp")
  if(includes_everything)
    string(APPEND together "#define main main_of_${name}\n#include \"${program}\"\n#undef main\n")
  else()
    list(APPEND released ${program})
  endif()
endforeach()
file(WRITE ${CMAKE_CURRENT_BINARY_DIR}/whole_library.cpp "${together}")
set(includes "$<TARGET_PROPERTY:Eigen3::Eigen,INTERFACE_INCLUDE_DIRECTORIES>;$<TARGET_PROPERTY:Boost::headers,INTERFACE_INCLUDE_DIRECTORIES>"
             "$<TARGET_PROPERTY:nlohmann_json::nlohmann_json,INTERFACE_INCLUDE_DIRECTORIES>")
foreach(program IN LISTS released)
  get_filename_component(name ${program} NAME_WE)
  add_test(NAME Release.${name} COMMAND_EXPAND_LISTS
           COMMAND ${CMAKE_CXX_COMPILER} -std=c++20 -fsyntax-only -DTASKGAME_SEPARATE_COMPILATION -I${PROJECT_SOURCE_DIR}/include
                   "-I$<JOIN:${includes},;-I>" ${program})
endforeach()
add_test(NAME Release.paths COMMAND ${CMAKE_COMMAND} -DSOURCE=${PROJECT_SOURCE_DIR} -P ${CMAKE_CURRENT_SOURCE_DIR}/release/paths.cmake)

add_test(NAME Docs.snippets COMMAND ${CMAKE_COMMAND} -DSOURCE=${PROJECT_SOURCE_DIR} -P ${CMAKE_CURRENT_SOURCE_DIR}/snippets.cmake)
add_test(NAME Docs.pages COMMAND ${CMAKE_COMMAND} -DSOURCE=${PROJECT_SOURCE_DIR} -P ${CMAKE_CURRENT_SOURCE_DIR}/pages.cmake)
add_test(NAME Docs.reference COMMAND ${CMAKE_COMMAND} -DSOURCE=${PROJECT_SOURCE_DIR} -P ${CMAKE_CURRENT_SOURCE_DIR}/reference.cmake)

set(modes add_subdirectory FetchContent)
if(TASKGAME_INSTALL AND TASKGAME_COMMAND)
  list(APPEND modes find_package)
endif()
foreach(mode IN LISTS modes)
  add_test(NAME Downstream.${mode}
           COMMAND ${CMAKE_COMMAND} -DMODE=${mode} -DSOURCE=${PROJECT_SOURCE_DIR} -DBINARY=${PROJECT_BINARY_DIR}
                   -DCOMPILER=${CMAKE_CXX_COMPILER} -P ${CMAKE_CURRENT_SOURCE_DIR}/downstream/check.cmake)
endforeach()
add_test(NAME Downstream.hosts
         COMMAND ${CMAKE_COMMAND} -DSOURCE=${PROJECT_SOURCE_DIR} -DWORK=${CMAKE_CURRENT_BINARY_DIR}/hosts
                 -DCOMPILER=${CMAKE_CXX_COMPILER} -P ${CMAKE_CURRENT_SOURCE_DIR}/downstream/hosts.cmake)

# Each public header compiles alone, which also shows that it includes what it uses of ours. Eigen is precompiled,
# as it would otherwise take most of the time.
file(GLOB headers CONFIGURE_DEPENDS RELATIVE ${PROJECT_SOURCE_DIR}/include ${PROJECT_SOURCE_DIR}/include/taskgame/*/*.hpp)
list(FILTER headers EXCLUDE REGEX "/mpi\\.hpp$|/simulate/") # One needs MPI, and the rest only include others.
add_library(each_header OBJECT)
foreach(header IN LISTS headers)
  file(CONFIGURE OUTPUT ${header}.cpp CONTENT "#include <${header}>\n")
  target_sources(each_header PRIVATE ${CMAKE_CURRENT_BINARY_DIR}/${header}.cpp)
endforeach()
target_link_libraries(each_header PRIVATE taskgame::compiled)
target_precompile_headers(each_header PRIVATE <Eigen/Core> <Eigen/SparseCore>)
add_test(NAME Headers.layers COMMAND ${CMAKE_COMMAND} -DSOURCE=${PROJECT_SOURCE_DIR} -P ${CMAKE_CURRENT_SOURCE_DIR}/layers.cmake)

# These run scripts or launchers rather than GoogleTest programs of their own.
get_directory_property(scripts TESTS)
set_tests_properties(${scripts} PROPERTIES LABELS script TIMEOUT 900)
