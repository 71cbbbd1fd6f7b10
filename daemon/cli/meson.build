cli_dependencies = [bus, dependency('CLI11')]
cli_sources = files(
  'calibration.cpp',
  'calibration_formats.cpp',
  'client.cpp',
  'command.cpp',
  'commands.cpp',
  'decode.cpp',
  'doctor.cpp',
  'doctor/checks.cpp',
  'doctor/modprobe_lines.cpp',
  'doctor/module_options.cpp',
  'doctor/modules.cpp',
  'doctor/permissions.cpp',
  'doctor/service.cpp',
  'doctor/system.cpp',
  'doctor/usb.cpp',
  'get.cpp',
  'list.cpp',
  'record.cpp',
  'set.cpp',
  'snapshot.cpp',
  'snapshot_ply.cpp',
  'status.cpp',
  'status_text.cpp',
  'stream_name.cpp',
  'text/terminal.cpp',
  'text/json_output.cpp',
)

cli = declare_dependency(
  link_with: static_library('cli', cli_sources, dependencies: cli_dependencies, override_options: not_hot),
  dependencies: cli_dependencies,
)
