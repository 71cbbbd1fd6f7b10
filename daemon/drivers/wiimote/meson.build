daemon_sources += files(
  'calibration_store.cpp',
  'channel.cpp',
  'remote.cpp',
  'report_writer.cpp',
  'roles.cpp',
  'settings.cpp',
  'wiimote.cpp',
)
