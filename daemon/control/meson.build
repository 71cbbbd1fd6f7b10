daemon_dependencies += dependency('tomlplusplus')
daemon_sources += files(
  'access.cpp',
  'bus_call.cpp',
  'bus_connection.cpp',
  'bus_interface.cpp',
  'bus_message.cpp',
  'control_service.cpp',
  'reports.cpp',
  'setting.cpp',
  'settings_editor.cpp',
  'settings_files.cpp',
  'settings_store.cpp',
  'sleep_watch.cpp',
  'state_file.cpp',
  'text_file.cpp',
  'unit_numbers.cpp',
  'words.cpp',
)

install_data('org.plugbridge.Daemon1.conf', install_dir: get_option('datadir') / 'dbus-1/system.d')
