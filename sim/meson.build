sim_dependencies = [base]
sim_sources = files(
  'catalogue.cpp',
  'fault.cpp',
  'fault_injector.cpp',
  'faulty_product.cpp',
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
subdir('trigger')

sim = declare_dependency(
  link_with: static_library('sim', sim_sources, dependencies: sim_dependencies),
  dependencies: sim_dependencies,
)
