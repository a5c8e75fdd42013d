find_package(Threads REQUIRED)

add_executable(first_program first_program.cpp)
if(TASKGAME_TESTS) # They have built the library already, and .ci/platforms builds this from the headers alone.
  target_link_libraries(first_program PRIVATE taskgame::compiled)
else()
  target_link_libraries(first_program PRIVATE taskgame::taskgame)
endif()

foreach(name paper odeint_system own_loop custom_model own_policies arena changing_world fleets
             learn_while_running payoff_state)
  add_executable(${name} ${name}.cpp)
  target_link_libraries(${name} PRIVATE taskgame::compiled)
endforeach()
target_link_libraries(own_policies PRIVATE Threads::Threads)
target_link_libraries(arena PRIVATE Threads::Threads)

find_package(nlohmann_json QUIET CONFIG)
if(nlohmann_json_FOUND)
  add_executable(warehouse_floor warehouse_floor.cpp)
  target_link_libraries(warehouse_floor PRIVATE taskgame::taskgame nlohmann_json::nlohmann_json)
endif()
