sim_sources = files(
  'catalogue.cpp',
  'journal.cpp',
  'room.cpp',
  'usb_descriptors.cpp',
  'usb_engine.cpp',
  'usb_model.cpp',
)
subdir('cubeeye')
subdir('kernel')
subdir('kinect')
subdir('wiimote')

sim = declare_dependency(
  link_with: static_library('sim', sim_sources, dependencies: base),
  dependencies: base,
)
