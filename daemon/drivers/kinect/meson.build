daemon_sources += files(
  'camera.cpp',
  'camera_commands.cpp',
  'camera_stream.cpp',
  'kinect.cpp',
)
