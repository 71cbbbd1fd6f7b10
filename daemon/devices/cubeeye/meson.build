cubeeye_dependencies = [cli]
cubeeye_sources = files(
  'camera.cpp',
  'cubeeye.cpp',
  'decode.cpp',
  'descriptor.cpp',
  'doctor.cpp',
  'selftest.cpp',
  'exposure.cpp',
  'flash_pages.cpp',
  'publisher.cpp',
)

cubeeye = declare_dependency(
  link_with: static_library('cubeeye', cubeeye_sources, dependencies: cubeeye_dependencies, override_options: warm),
  dependencies: cubeeye_dependencies,
)
devices += cubeeye
