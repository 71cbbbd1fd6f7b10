test_programs += [
  ['kinect-decoders', files('commands_test.cpp', 'depth_test.cpp', 'frame_assembler_test.cpp'), [decoders]],
  ['kinect-formats', files('formats_test.cpp'), [decoders]],
  ['kinect-decode-command', files('decode_command_test.cpp'), [cli]],
]
test_programs += [['kinect-sound', files('sound_test.cpp'), [cli]]]
