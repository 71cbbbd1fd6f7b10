sim_sources += files(
  'camera.cpp',
  'control_fifo.cpp',
  'dolphinbar.cpp',
  'remote.cpp',
  'scene.cpp',
  'wiimote.cpp',
)
