wiimote_dependencies = [cli]
wiimote_sources = files(
  'calibrate.cpp',
  'calibration_store.cpp',
  'channel.cpp',
  'decode.cpp',
  'descriptor.cpp',
  'doctor.cpp',
  'dots_view.cpp',
  'remote.cpp',
  'replay_rules.cpp',
  'report_writer.cpp',
  'roles.cpp',
  'settings.cpp',
  'target_capture.cpp',
  'wiimote.cpp',
)

wiimote = declare_dependency(
  link_with: static_library('wiimote', wiimote_sources, dependencies: wiimote_dependencies, override_options: warm),
  dependencies: wiimote_dependencies,
)
devices += wiimote
