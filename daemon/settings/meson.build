settings_dependencies = [base, dependency('nlohmann_json'), dependency('tomlplusplus')]
settings_sources = files(
  'setting.cpp',
  'settings_files.cpp',
  'settings_layers.cpp',
  'settings_lines.cpp',
  'settings_store.cpp',
  'state_file.cpp',
  'text_file.cpp',
  'typed_number.cpp',
  'unit_numbers.cpp',
)

settings = declare_dependency(
  link_with: static_library('settings', settings_sources, dependencies: settings_dependencies, override_options: not_hot),
  dependencies: settings_dependencies,
)
