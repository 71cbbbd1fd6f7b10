sim_sources += files(
  'camera.cpp',
  'control_fifo.cpp',
  'dolphinbar.cpp',
  'extension.cpp',
  'remote.cpp',
  'scene.cpp',
  'wiimote.cpp',
)
