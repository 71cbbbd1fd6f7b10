decoder_sources += files(
  'audio_firmware.cpp',
  'calibration.cpp',
  'commands.cpp',
  'depth.cpp',
  'frame_assembler.cpp',
  'sound.cpp',
)
