sim_sources += files(
  'camera.cpp',
  'cubeeye.cpp',
  'firmware.cpp',
  'scene.cpp',
  'uvc_function.cpp',
  'wire.cpp',
)
