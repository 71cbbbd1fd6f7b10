daemon_dependencies += dependency('tomlplusplus')
daemon_sources += files(
  'setting.cpp',
  'settings_files.cpp',
  'settings_store.cpp',
  'state_file.cpp',
  'text_file.cpp',
  'unit_numbers.cpp',
  'words.cpp',
)
