kinect_dependencies = [cli, dependency('libarchive')]
kinect_sources = files(
  'audio.cpp',
  'audio_commands.cpp',
  'camera.cpp',
  'camera_calibration.cpp',
  'camera_commands.cpp',
  'camera_controls.cpp',
  'camera_modes.cpp',
  'cutout_command.cpp',
  'cutout_layers.cpp',
  'cutout_node.cpp',
  'decode.cpp',
  'descriptor.cpp',
  'doctor.cpp',
  'firmware_archives.cpp',
  'firmware_folders.cpp',
  'firmware_inspect.cpp',
  'firmware_install.cpp',
  'foreign_capture.cpp',
  'head.cpp',
  'kinect.cpp',
  'microphones.cpp',
  'motor.cpp',
  'msi_streams.cpp',
  'replay_rules.cpp',
  'selftest.cpp',
  'sensor_capture.cpp',
  'shared_part.cpp',
)

kinect = declare_dependency(
  link_with: static_library('kinect', kinect_sources, dependencies: kinect_dependencies, override_options: warm),
  dependencies: kinect_dependencies,
)
devices += kinect
