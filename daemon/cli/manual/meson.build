manual = declare_dependency(
  link_with: static_library(
    'manual',
    'command_manual.cpp',
    'completion.cpp',
    'settings_manual.cpp',
    'simulator_manual.cpp',
    dependencies: cli,
    override_options: ['optimization=1'],
  ),
  dependencies: cli,
)
generate_manual = executable('generate-manual', 'main.cpp', dependencies: manual)

settings_dir = get_option('sysconfdir') / 'plugbridge'
derived_documents = custom_target(
  output: ['plugbridge.1', 'plugbridge-sim.1', 'plugbridge.toml.5', 'plugbridged.8', 'plugbridge.toml', 'plugbridge'],
  command: [generate_manual, '@OUTPUT@'],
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

run_target(
  'update-reference',
  command: [generate_manual, meson.project_source_root() / 'docs/settings-reference.md'],
)
