rig = declare_dependency(
  link_with: static_library(
    'rig',
    'memory_audio.cpp',
    'memory_input.cpp',
    'memory_video.cpp',
    'rig.cpp',
    dependencies: daemon,
    override_options: ['optimization=0'],
  ),
  dependencies: daemon,
)

subdir('core')
subdir('cubeeye')
subdir('kinect')
subdir('wiimote')
subdir('trigger')
subdir('recording')
subdir('faults')
