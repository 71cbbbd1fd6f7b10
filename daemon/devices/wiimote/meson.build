wiimote_dependencies = [cli]
wiimote_sources = files(
  'bluez.cpp',
  'calibrate.cpp',
  'calibration_store.cpp',
  'channel.cpp',
  'decode.cpp',
  'descriptor.cpp',
  'doctor.cpp',
  'selftest.cpp',
  'dots_view.cpp',
  'input_devices.cpp',
  'limited_inquiry.cpp',
  'pair.cpp',
  'pointer_role.cpp',
  'remote.cpp',
  'replay_rules.cpp',
  'report_writer.cpp',
  'requests.cpp',
  'roles.cpp',
  'settings.cpp',
  'sharing.cpp',
  'target_capture.cpp',
  'whiteboard.cpp',
  'wiimote.cpp',
)

wiimote = declare_dependency(
  link_with: static_library('wiimote', wiimote_sources, dependencies: wiimote_dependencies, override_options: warm),
  dependencies: wiimote_dependencies,
)
devices += wiimote
