bus_dependencies = [recording]
bus_sources = files(
  'access.cpp',
  'bus_call.cpp',
  'bus_connection.cpp',
  'bus_interface.cpp',
  'bus_message.cpp',
  'control_service.cpp',
  'sleep_watch.cpp',
)

bus = declare_dependency(
  link_with: static_library('bus', bus_sources, dependencies: bus_dependencies, override_options: not_hot),
  dependencies: bus_dependencies,
)

install_data('org.plugbridge.Daemon1.conf', install_dir: get_option('datadir') / 'dbus-1/system.d')
