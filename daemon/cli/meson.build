cli_sources = files(
  'calibration.cpp',
  'calibration_formats.cpp',
  'client.cpp',
  'command.cpp',
  'commands.cpp',
  'daemon_command.cpp',
  'decode.cpp',
  'decode_cubeeye.cpp',
  'decode_kinect.cpp',
  'doctor.cpp',
  'doctor/checks.cpp',
  'doctor/cubeeye.cpp',
  'doctor/kinect.cpp',
  'doctor/modprobe_lines.cpp',
  'doctor/module_options.cpp',
  'doctor/modules.cpp',
  'doctor/permissions.cpp',
  'doctor/service.cpp',
  'doctor/system.cpp',
  'doctor/usb.cpp',
  'firmware.cpp',
  'firmware_install.cpp',
  'flash_pages.cpp',
  'get.cpp',
  'json_output.cpp',
  'list.cpp',
  'set.cpp',
  'snapshot.cpp',
  'snapshot_ply.cpp',
  'status.cpp',
  'status_text.cpp',
  'stream_name.cpp',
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

subdir('manual')
