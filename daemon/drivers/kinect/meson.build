daemon_sources += files(
  'audio.cpp',
  'audio_commands.cpp',
  'camera.cpp',
  'camera_commands.cpp',
  'camera_stream.cpp',
  'firmware_folders.cpp',
  'head.cpp',
  'kinect.cpp',
  'microphones.cpp',
  'motor.cpp',
)
