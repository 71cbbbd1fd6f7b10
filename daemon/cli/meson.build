cli_sources = files(
  'client.cpp',
  'command.cpp',
  'commands.cpp',
  'daemon_command.cpp',
  'terminal.cpp',
)

cli = declare_dependency(
  link_with: static_library(
    'cli',
    cli_sources,
    dependencies: [daemon, dependency('CLI11')],
    # Nothing here is hot, and CLI11 and JSON are slow to optimise.
    override_options: ['optimization=1'],
  ),
  dependencies: daemon,
)
