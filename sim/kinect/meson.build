sim_sources += files(
  'calibration.cpp',
  'camera.cpp',
  'firmware.cpp',
  'kinect.cpp',
  'modes.cpp',
  'scene.cpp',
  'stream.cpp',
)
