daemon_dependencies = [base, decoders, sinks, sim, dependency('libusb-1.0'), dependency('nlohmann_json')]
daemon_sources = files(
  'calibration_report.cpp',
  'daemon.cpp',
  'device_table.cpp',
  'device_thread.cpp',
  'driver.cpp',
  'hotplug.cpp',
  'supervisor.cpp',
  'unit.cpp',
  'unit_registry.cpp',
)

subdir('control')
subdir('drivers')
subdir('outputs')
subdir('transport')
subdir('recording')

daemon = declare_dependency(
  link_with: static_library('daemon', daemon_sources, dependencies: daemon_dependencies),
  dependencies: daemon_dependencies,
)

subdir('cli')
