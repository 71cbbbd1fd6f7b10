sim_sources += files(
  'audio.cpp',
  'audio_descriptors.cpp',
  'audio_socket.cpp',
  'calibration.cpp',
  'camera.cpp',
  'firmware.cpp',
  'head.cpp',
  'kinect.cpp',
  'microphones.cpp',
  'modes.cpp',
  'scene.cpp',
  'stream.cpp',
)
