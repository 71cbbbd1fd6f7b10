test_programs += [
  ['kinect-decoders', files('commands_test.cpp', 'depth_test.cpp', 'frame_assembler_test.cpp', 'packet_loss_test.cpp'), [decoders]],
  ['kinect-formats', files('formats_test.cpp', 'infrared_levels_test.cpp'), [decoders]],
  ['kinect-clock', files('exposure_clock_test.cpp'), [decoders]],
  ['kinect-sound', files('sound_test.cpp'), [decoders, sim]],
  ['kinect-commands', files('decode_command_test.cpp', 'firmware_command_test.cpp'), [daemon]],
]

test(
  'kinect-firmware',
  find_program('python3'),
  args: [files('firmware_archives_test.py'), meson.project_build_root()],
  depends: command_program,
  timeout: 600,
)
