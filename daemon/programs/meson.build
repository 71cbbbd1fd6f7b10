daemon_dependencies = [devices]
daemon_sources = files(
  'daemon.cpp',
  'daemon_command.cpp',
  'device_table.cpp',
  'disabled_query.cpp',
  'generated/command_manual.cpp',
  'generated/completion.cpp',
  'generated/settings_manual.cpp',
  'generated/simulator_manual.cpp',
  'generated/sound_files.cpp',
  'generated/system_files.cpp',
  'generated/udev_rules.cpp',
  'service_watchdog.cpp',
)

daemon = declare_dependency(
  link_with: static_library('daemon', daemon_sources, dependencies: daemon_dependencies, override_options: not_hot),
  dependencies: daemon_dependencies,
)

generate_files = executable('generate-files', 'generate_files.cpp', dependencies: daemon, override_options: not_hot)
generate = [generate_files, meson.project_source_root()]

settings_dir = get_option('sysconfdir') / 'plugbridge'
derived_documents = custom_target(
  output: ['plugbridge.1', 'plugbridge-sim.1', 'plugbridge.toml.5', 'plugbridged.8', 'plugbridge.toml', 'plugbridge'],
  command: [generate, '@OUTPUT@'],
  install: true,
  install_dir: [
    get_option('mandir') / 'man1',
    get_option('mandir') / 'man1',
    get_option('mandir') / 'man5',
    get_option('mandir') / 'man8',
    settings_dir,
    get_option('datadir') / 'bash-completion/completions',
  ],
)
install_emptydir(settings_dir / 'conf.d')

run_target('update-reference', command: [generate, meson.project_source_root() / 'docs/settings-reference.md'])
