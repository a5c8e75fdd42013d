find_package(Threads REQUIRED)

foreach(name paper first_program odeint_system own_loop custom_model own_policies robots changing_world
             learn_while_running)
  add_executable(${name} ${name}.cpp)
  target_link_libraries(${name} PRIVATE taskgame::taskgame)
endforeach()
target_link_libraries(own_policies PRIVATE Threads::Threads)
